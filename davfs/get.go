package davfs

import (
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"sync"

	"simpan/internal/drive/paths"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

func (x *exchange) get() error {
	if ranges := strings.Count(x.r.Header.Get("Range"), ",") + 1; ranges > x.limits.Ranges {
		return fault.Newf(fault.Invalid, "a request can ask for at most %d ranges", x.limits.Ranges)
	}
	// For a file, http.ServeContent decides the other conditions.
	if err := x.drive.CheckRead(x.ctx, x.c, x.path, drive.Conditions{If: x.conditions.If}); err != nil {
		return err
	}
	files := &fileSystem{x: x}
	status, err := x.throughHandler(files)
	switch {
	case err != nil || status == 0:
		return err
	case files.reader.download.IsFolder:
		return x.getFolder()
	case status == http.StatusNotModified:
		return x.answerEmpty(status, files.reader.download.Revalidated(x.ctx))
	default:
		x.w.WriteHeader(status)
	}
	return nil
}

// getFolder is how Office and Cyberduck probe folders.
func (x *exchange) getFolder() error {
	switch err := x.drive.CheckRead(x.ctx, x.c, x.path, drive.Conditions{IfMatch: x.conditions.IfMatch, IfNoneMatch: x.conditions.IfNoneMatch}); {
	case errors.Is(err, drive.ErrNoneMatch):
		return x.answerEmpty(http.StatusNotModified, nil)
	case err != nil:
		return err
	}
	x.w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(x.w, "This is a WebDAV folder. Open this address as a network drive, or with rclone.\n")
	return nil
}

// checkListing decides the conditions of a PROPFIND or a REPORT.
func (x *exchange) checkListing() error {
	c := x.conditions
	return x.drive.CheckRead(x.ctx, x.c, x.path, drive.Conditions{If: c.If, IfMatch: c.IfMatch, IfNoneMatch: c.IfNoneMatch})
}

// describeDownload sets what http.ServeContent would otherwise guess.
func (x *exchange) describeDownload(download *drive.Download) {
	header, contentType := x.w.Header(), paths.ContentType(download.Name)
	header.Set("Content-Type", contentType)
	header.Set("Cache-Control", "private, no-cache")
	// An uploaded page must never run in the server's origin.
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	if strings.HasSuffix(contentType, "html") || strings.HasSuffix(contentType, "xml") {
		header.Set("Content-Disposition", "attachment")
	}
	// New content can have an older date, after a sync or a move. Only the very same date means "not modified".
	if since := x.r.Header.Get("If-Modified-Since"); since != "" {
		if date, err := http.ParseTime(since); err != nil || date.Unix() != download.Modified.Unix() {
			x.r.Header.Del("If-Modified-Since")
		}
	}
}

// readWindow is how much a Read fetches when it is not told where the range ends.
const readWindow = 4 << 20

// readFile fetches nothing until it is read.
type readFile struct {
	x        *exchange
	path     drive.Path
	download *drive.Download

	mu      sync.Mutex // for several ranges, ServeContent reads in a goroutine that can outlive Close
	offset  int64
	window  io.ReadCloser
	closed  bool
	failure error
}

func (f *readFile) Stat() (fs.FileInfo, error) { return fileInfo{&f.download.Entry}, nil }
func (f *readFile) Write([]byte) (int, error)  { return 0, fs.ErrPermission }

func (f *readFile) Readdir(int) (infos []fs.FileInfo, err error) {
	err = f.x.drive.Browse(f.x.ctx, f.x.c, f.path, drive.Children, drive.Detail{}, func(names []string, e *drive.Entry) error {
		if len(names) > 0 {
			infos = append(infos, fileInfo{new(*e)})
		}
		return nil
	})
	return infos, err
}

func (f *readFile) Seek(offset int64, whence int) (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.download.Size
	}
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	f.dropWindow()
	f.offset = offset
	return offset, nil
}

func (f *readFile) Read(p []byte) (n int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.closed:
		return 0, fs.ErrClosed
	case f.offset >= f.download.Size:
		return 0, io.EOF
	case f.window == nil:
		if f.window, f.failure = f.download.Read(f.x.ctx, f.offset, min(readWindow, f.download.Size-f.offset)); f.failure != nil {
			return 0, f.failure
		}
	}
	n, err = f.window.Read(p)
	if f.offset += int64(n); errors.Is(err, io.EOF) {
		f.dropWindow()
		return n, nil
	}
	return n, f.noteFailure(err)
}

func (f *readFile) sendTo(w io.Writer, length int64) (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.window, f.failure = f.download.Read(f.x.ctx, f.offset, length); f.failure != nil {
		return 0, f.failure
	}
	defer f.dropWindow()
	n, err := io.Copy(w, f.window)
	f.offset += n
	return n, f.noteFailure(err)
}

// noteFailure keeps the storage's faults. Any other error is the client going away.
func (f *readFile) noteFailure(err error) error {
	if _, ours := errors.AsType[*fault.Error](err); ours {
		f.failure = f.download.Failed(f.x.ctx, err)
	}
	return err
}

func (f *readFile) dropWindow() {
	if f.window != nil {
		_ = f.window.Close() // it was only read
		f.window = nil
	}
}

func (f *readFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.dropWindow()
	f.closed = true
	return nil
}
