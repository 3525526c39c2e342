package console

import (
	"bufio"
	"errors"
	"io"
	"mime"
	"net/http"
	"strconv"

	"github.com/rs/zerolog"

	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

const sandboxPolicy = "sandbox; default-src 'none'"

func download(v *visit) error { return v.send(v.Drive.Open(v.ctx, v.c, paths.ByID(v.id))) }

func downloadVersion(v *visit) error {
	return v.send(v.Drive.OpenVersion(v.ctx, v.c, v.id, v.versionNumber()))
}

// attach makes the answer a file to save, which never runs in the console's origin.
func (v *visit) attach(name, mediaType string) {
	h := v.w.Header()
	h.Set("Content-Type", mediaType)
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	h.Set("Content-Security-Policy", sandboxPolicy)
}

func (v *visit) send(file *drive.Download, err error) error {
	switch {
	case err != nil:
		return err
	case file.IsFolder:
		return fault.New(fault.Invalid, "a folder is downloaded as a ZIP archive")
	case v.r.Method == http.MethodHead:
		v.attach(file.Name, "application/octet-stream")
		return nil
	}
	content, err := file.Read(v.ctx, 0, file.Size)
	if err != nil {
		return err
	}
	defer content.Close()
	// Damage at the start can still be answered with a page.
	buffered := bufio.NewReader(content)
	if _, err := buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return file.Failed(v.ctx, err)
	}
	v.attach(file.Name, "application/octet-stream")
	v.w.Header().Set("Content-Length", strconv.FormatInt(file.Size, 10))
	_, err = buffered.WriteTo(v.w)
	if _, ours := errors.AsType[*fault.Error](err); ours {
		v.breakOff(file.Failed(v.ctx, err))
	}
	return nil
}

// breakOff ends an answer that has begun, so that a short file cannot pass for a whole one.
func (v *visit) breakOff(cause error) {
	zerolog.Ctx(v.ctx).Error().Err(cause).Msg("a download failed after it had begun")
	panic(http.ErrAbortHandler)
}
