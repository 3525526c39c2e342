package web

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/archive"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/identity"
)

// SandboxPolicy keeps what users made from running in the console's origin.
const SandboxPolicy = "sandbox; default-src 'none'"

// Attach makes the answer a file to save, which never runs in the console's origin.
func (v *Visit) Attach(name, mediaType string) {
	h := v.W.Header()
	h.Set("Content-Type", mediaType)
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	h.Set("Content-Security-Policy", SandboxPolicy)
}

// Send returns err, or else answers with the file to save.
func (v *Visit) Send(file *drive.Download, err error) error {
	switch {
	case err != nil:
		return err
	case file.IsFolder:
		return fault.New(fault.Invalid, "a folder is downloaded as a ZIP archive")
	case v.R.Method == http.MethodHead:
		v.Attach(file.Name, "application/octet-stream")
		return nil
	}
	content, err := file.Read(v.Ctx, 0, file.Size)
	if err != nil {
		return err
	}
	defer content.Close()
	// Damage at the start can still be answered with a page.
	buffered := bufio.NewReader(content)
	if _, err := buffered.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return file.Failed(v.Ctx, err)
	}
	v.Attach(file.Name, "application/octet-stream")
	v.W.Header().Set("Content-Length", strconv.FormatInt(file.Size, 10))
	_, err = buffered.WriteTo(v.W)
	if _, ours := errors.AsType[*fault.Error](err); ours {
		v.breakOff(file.Failed(v.Ctx, err))
	}
	return nil
}

// SendExport answers with a file that is made as it is sent.
func (v *Visit) SendExport(name, mediaType string, stream func(context.Context, io.Writer) error) error {
	v.Attach(name, mediaType)
	if err := stream(v.Ctx, v.W); err != nil {
		v.breakOff(err)
	}
	return nil
}

// breakOff ends an answer that has begun, so that a short file cannot pass for a whole one.
func (v *Visit) breakOff(cause error) {
	zerolog.Ctx(v.Ctx).Error().Err(cause).Msg("a download failed after it had begun")
	panic(http.ErrAbortHandler)
}

// SendPicture returns err, or else answers with a picture that the browser may keep.
func (v *Visit) SendPicture(p identity.Picture, err error) error {
	if err != nil {
		return err
	}
	v.W.Header().Set("Content-Type", p.MediaType)
	v.W.Header().Set("Content-Security-Policy", SandboxPolicy)
	v.W.Header().Set("Cache-Control", "private, no-cache")
	v.W.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(p.Content)))
	http.ServeContent(v.W, v.R, "", time.Time{}, bytes.NewReader(p.Content))
	return nil
}

// SendArchive is Send for a ZIP archive, which explains in the user's language what it lacks.
func (v *Visit) SendArchive(a *archive.Archive, err error) error {
	if err != nil {
		return err
	}
	me, err := v.People.Me(v.Ctx, v.Caller)
	if err != nil {
		return err
	}
	language := v.Languages.Match(me.Language, v.bareFrame().Language.Tag)
	a.Explain = func(f *fault.Error) string { return explain(language, f, true) }
	return a.Serve(v.Ctx, v.W, v.R)
}

func showLogo(v *Visit) error { return v.SendPicture(v.People.Logo(v.Ctx, v.R.Host)) }
