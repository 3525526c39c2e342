package davfs

import (
	"context"
	"net/http"
	"strings"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/fault"
)

type transferFunc func(context.Context, *caller.Caller, drive.Path, drive.Path, drive.TransferOptions) (drive.Stored, error)

// transfer serves COPY and MOVE.
func (x *exchange) transfer() (err error) {
	files := &fileSystem{x: x, transfer: drive.TransferOptions{Conditions: x.conditions}}
	destination, err := x.destination()
	if err != nil {
		return err
	}
	if files.transfer.Overwrite, err = x.overwrite(); err != nil {
		return err
	}
	if files.transfer.Modified, err = x.clientTime(); err != nil {
		return err
	}
	if x.r.Method == "MOVE" {
		if err = x.requireInfiniteDepth(files); err == nil {
			err = files.Rename(x.ctx, x.r.URL.Path, destination)
		}
	} else if files.transfer.Shallow, err = x.zeroOrInfinity(); err == nil {
		err = files.Copy(x.ctx, x.r.URL.Path, destination)
	}
	if err == nil {
		x.answerStored(files.stored)
	}
	return err
}

func (x *exchange) destination() (string, error) {
	destination := x.r.Header.Get("Destination")
	if destination == "" {
		return "", fault.Newf(fault.Invalid, "%s needs a Destination header", x.r.Method)
	}
	return destination, nil
}

// overwrite is true without the header (RFC 4918, section 10.6), which Finder relies on.
func (x *exchange) overwrite() (bool, error) {
	switch value := strings.ToUpper(strings.TrimSpace(x.r.Header.Get("Overwrite"))); value {
	case "", "T":
		return true, nil
	case "F":
		return false, nil
	default:
		return false, fault.Newf(fault.Invalid, "Overwrite must be T or F, not %q", value)
	}
}

func (x *exchange) zeroOrInfinity() (isZero bool, err error) {
	depth, err := x.depth()
	if err == nil && depth == drive.Children {
		err = fault.Newf(fault.Invalid, "%s takes Depth 0 or infinity", x.r.Method)
	}
	return depth == drive.Itself, err
}

// requireInfiniteDepth refuses to act on all of a folder when the client asked for less.
func (x *exchange) requireInfiniteDepth(files *fileSystem) error {
	depth, err := x.depth()
	if err != nil || depth == drive.Everything {
		return err
	}
	info, err := files.Stat(x.ctx, x.r.URL.Path)
	if err == nil && info.IsDir() {
		return fault.Newf(fault.Invalid, "%s of a folder takes only Depth infinity", x.r.Method)
	}
	return err
}

func (x *exchange) delete() error {
	files := &fileSystem{x: x}
	if err := x.requireInfiniteDepth(files); err != nil {
		return err
	}
	if err := files.RemoveAll(x.ctx, x.r.URL.Path); err != nil {
		return err
	}
	x.w.WriteHeader(http.StatusNoContent)
	return nil
}
