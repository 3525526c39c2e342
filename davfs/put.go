package davfs

import (
	"cmp"
	"context"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"time"

	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/nextcloud/dialect"
)

func (x *exchange) put() error {
	options, err := x.putOptions()
	if err != nil {
		return err
	}
	if strings.HasSuffix(x.r.URL.Path, "/") {
		return fault.New(fault.NotAllowed, "a folder cannot take content; a file's address does not end in /")
	}
	if options.Length, err = x.announcedLength("X-Expected-Entity-Length"); err != nil {
		return err
	}
	// Where both lengths are given, Finder's counts: some proxies pass its chunked body on as an empty one.
	if options.Length < 0 {
		options.Length = x.r.ContentLength
	} else if x.r.ContentLength < 0 {
		x.r.Body = &finderBody{ReadCloser: x.r.Body, w: x.w, left: options.Length}
	}
	if options.Length, err = x.wholeLength(options.Length); err != nil {
		return err
	}
	if x.client == gvfs { // which says here whether a copy may replace a file
		if err := x.honourOverwrite(&options.Conditions); err != nil {
			return err
		}
	}
	files := &fileSystem{x: x, put: options}
	if _, err := x.throughHandler(files); err != nil {
		return err
	}
	x.answerStored(files.stored)
	return nil
}

// putOptions reads what a PUT and the assembly of a chunked upload have in common.
func (x *exchange) putOptions() (o drive.PutOptions, err error) {
	if err := cmp.Or(x.refusePartial(), dialect.RefuseOldChunks(x.r.Header)); err != nil {
		return o, err
	}
	if encoding := x.r.Header.Get("Content-Encoding"); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return o, fault.Newf(fault.Unsupported, "Content-Encoding %q is not supported; send the file as it is", encoding)
	}
	o.Conditions = x.conditions
	if o.Checksums, err = x.checksums(); err != nil {
		return o, err
	}
	o.Modified, err = x.clientTime()
	return o, err
}

// honourOverwrite makes an upload with "Overwrite: F" depend on the name being free.
func (x *exchange) honourOverwrite(conditions *drive.Conditions) error {
	overwrite, err := x.overwrite()
	if !overwrite {
		conditions.IfNoneMatch = []string{"*"}
	}
	return err
}

func (x *exchange) answerStored(stored drive.Stored) {
	if stored.ETag != "" {
		x.w.Header().Set("ETag", stored.ETag)
	}
	if x.syncs {
		dialect.DescribeStored(x.w.Header(), stored)
	}
	if stored.Created {
		x.w.WriteHeader(http.StatusCreated)
	} else {
		x.w.WriteHeader(http.StatusNoContent)
	}
}

// writeFile commits when it is closed. webdav.Handler closes it after a failed copy too,
// which is safe because the copy goes through ReadFrom and the upload remembers the failure.
type writeFile struct {
	fs     *fileSystem
	upload *drive.Upload
}

func (f *writeFile) Write(p []byte) (int, error)         { return f.upload.Write(p) }
func (f *writeFile) ReadFrom(r io.Reader) (int64, error) { return f.upload.ReadFrom(r) }
func (f *writeFile) Read([]byte) (int, error)            { return 0, fs.ErrPermission }
func (f *writeFile) Seek(int64, int) (int64, error)      { return 0, fs.ErrInvalid }
func (f *writeFile) Readdir(int) ([]fs.FileInfo, error)  { return nil, fs.ErrInvalid }

func (f *writeFile) Stat() (fs.FileInfo, error) {
	return pendingInfo{fileInfo{&drive.Entry{}}, f.fs}, nil
}

func (f *writeFile) Close() (err error) {
	f.fs.stored, err = f.upload.Commit()
	return f.fs.remember(err)
}

// pendingInfo is taken before the commit, and asked for its entity tag after it.
type pendingInfo struct {
	fileInfo
	fs *fileSystem
}

func (i pendingInfo) ETag(context.Context) (string, error) { return i.fs.stored.ETag, nil }

// finderBody is a chunked body of announced length. macOS has been seen to leave out the last, empty chunk.
type finderBody struct {
	io.ReadCloser
	w    http.ResponseWriter
	left int64
}

const terminatorWait = 2 * time.Second

func (b *finderBody) Read(p []byte) (int, error) {
	if b.left > 0 {
		n, err := b.ReadCloser.Read(p[:min(int64(len(p)), b.left)])
		if b.left -= int64(n); b.left == 0 {
			return n, nil
		}
		return n, err
	}
	giveUp := time.AfterFunc(terminatorWait, func() { _ = http.NewResponseController(b.w).SetReadDeadline(time.Now()) })
	n, err := b.ReadCloser.Read(p)
	if inTime := giveUp.Stop(); !inTime || err != nil && err != io.EOF {
		b.w.Header().Set("Connection", "close")
	}
	if n > 0 {
		return n, nil // too long, which the upload refuses
	}
	return 0, io.EOF
}

func (x *exchange) mkcol() error {
	if n, _ := io.ReadFull(x.r.Body, make([]byte, 1)); n > 0 {
		return fault.New(fault.Unsupported, "MKCOL takes no body")
	}
	files := &fileSystem{x: x}
	if _, err := x.throughHandler(files); err != nil {
		return err
	}
	x.answerStored(files.stored)
	return nil
}
