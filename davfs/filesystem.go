package davfs

import (
	"context"
	"io/fs"
	"os"
	"time"

	"golang.org/x/net/webdav"

	"simpan/internal/drive"
)

// fileSystem is the drive as one request sees it. Its names are URL paths.
// webdav.Handler turns every error into one of a few statuses, so the real one is kept for the answer.
type fileSystem struct {
	x        *exchange
	put      drive.PutOptions
	transfer drive.TransferOptions
	// stored is the result of the last write, and reader the last file opened for reading.
	stored  drive.Stored
	reader  *readFile
	failure error
}

var _ webdav.FileSystem = (*fileSystem)(nil)

func (f *fileSystem) remember(err error) error {
	if f.failure == nil {
		f.failure = err
	}
	return err
}

// on runs an operation on the drive's path for a name.
func (f *fileSystem) on(name string, operation func(drive.Path) error) error {
	path := f.x.path
	if name != f.x.r.URL.Path {
		var err error
		if path, err = f.x.resolveURL(name); err != nil {
			return f.remember(err)
		}
	}
	return f.remember(operation(path))
}

func (f *fileSystem) Mkdir(ctx context.Context, name string, _ os.FileMode) error {
	return f.on(name, func(path drive.Path) (err error) {
		f.stored, err = f.x.drive.CreateFolder(ctx, f.x.c, path, f.x.conditions)
		return err
	})
}

// OpenFile changes nothing. A file opened for writing gets its new content when it is closed, whole or not at all.
func (f *fileSystem) OpenFile(ctx context.Context, name string, flag int, _ os.FileMode) (file webdav.File, err error) {
	err = f.on(name, func(path drive.Path) error {
		if flag&os.O_TRUNC != 0 {
			// A failed body shows in its reads. A client that has sent all of it need not stay for it to count.
			upload, err := f.x.drive.StartUpload(context.WithoutCancel(ctx), f.x.c, path, f.put)
			file = &writeFile{fs: f, upload: upload}
			return err
		}
		download, err := f.x.drive.Open(ctx, f.x.c, path)
		if err == nil {
			f.reader = &readFile{x: f.x, path: path, download: download}
			file = f.reader
			f.x.describeDownload(download)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return file, nil
}

func (f *fileSystem) RemoveAll(ctx context.Context, name string) error {
	return f.on(name, func(path drive.Path) error { return f.x.drive.Delete(ctx, f.x.c, path, f.x.conditions) })
}

func (f *fileSystem) Rename(ctx context.Context, oldName, newName string) error {
	return f.carry(ctx, f.x.drive.Move, oldName, newName)
}

// Copy is what webdav.FileSystem lacks: a copy that moves no bytes.
func (f *fileSystem) Copy(ctx context.Context, oldName, newName string) error {
	return f.carry(ctx, f.x.drive.Copy, oldName, newName)
}

func (f *fileSystem) carry(ctx context.Context, operation transferFunc, oldName, newName string) error {
	return f.on(oldName, func(from drive.Path) error {
		to, err := f.x.resolveURL(newName)
		if err == nil {
			f.stored, err = operation(ctx, f.x.c, from, to, f.transfer)
		}
		return err
	})
}

func (f *fileSystem) Stat(ctx context.Context, name string) (info os.FileInfo, err error) {
	err = f.on(name, func(path drive.Path) error {
		entry, err := f.x.drive.Stat(ctx, f.x.c, path)
		info = fileInfo{&entry}
		return err
	})
	return info, err
}

type fileInfo struct{ entry *drive.Entry }

func (i fileInfo) Name() string                         { return i.entry.Name }
func (i fileInfo) Size() int64                          { return i.entry.Size }
func (i fileInfo) ModTime() time.Time                   { return i.entry.Modified }
func (i fileInfo) IsDir() bool                          { return i.entry.IsFolder }
func (i fileInfo) Sys() any                             { return nil }
func (i fileInfo) ETag(context.Context) (string, error) { return i.entry.ETag(), nil }

func (i fileInfo) Mode() fs.FileMode {
	if i.entry.IsFolder {
		return fs.ModeDir | 0o700
	}
	return 0o600
}

// noLocks lets every request through webdav.Handler. The drive checks locks, inside the write's transaction.
type noLocks struct{}

func (noLocks) Create(time.Time, webdav.LockDetails) (string, error) { return "", nil }
func (noLocks) Unlock(time.Time, string) error                       { return nil }

func (noLocks) Confirm(time.Time, string, string, ...webdav.Condition) (func(), error) {
	return func() {}, nil
}

func (noLocks) Refresh(time.Time, string, time.Duration) (webdav.LockDetails, error) {
	return webdav.LockDetails{}, webdav.ErrNoSuchLock
}
