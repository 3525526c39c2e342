package blobstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// directory keeps each object in a file under root.
type directory struct {
	root       string
	heartbeats heartbeats
}

// OpenDirectory opens the store in dir/prefix, creating it if absent. The
// prefix identifies the deployment: nothing outside it is listed or touched.
func OpenDirectory(dir, prefix string) (*Store, error) {
	prefix, err := cleanPrefix(prefix)
	if err != nil {
		return nil, err
	}
	if dir == "" {
		return nil, errors.New("the blob directory has no name")
	}
	root, err := filepath.Abs(filepath.Join(dir, filepath.FromSlash(prefix)))
	if err != nil {
		return nil, diskFault(err)
	}
	d := &directory{root: root, heartbeats: heartbeats{interval: heartbeatInterval}}
	if err := d.createFolders(); err != nil {
		return nil, diskFault(err)
	}
	// A disk's syncs take turns anyway, so a second writer would only make the packs smaller.
	return newStore(d, time.Hour), nil
}

// createFolders makes every folder now, so that a commit syncs only one, and
// a folder that vanishes later is known for an outage.
func (d *directory) createFolders() error {
	for _, folder := range append(shards(), tempFolder) {
		if err := os.MkdirAll(filepath.Join(d.root, folder), 0o700); err != nil {
			return err
		}
	}
	// Any folder above may be new, or left unsynced by a run that was killed. One that cannot be synced was not made here.
	for folder := d.root; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		_ = syncFolder(filepath.Dir(folder))
	}
	return syncFolder(d.root)
}

func shards() []string {
	names := make([]string, 256)
	for i := range names {
		names[i] = fmt.Sprintf("%02x", i)
	}
	return names
}

func diskFault(err error) error {
	if isDiskFull(err) {
		return fault(ErrFull, err)
	}
	return fault(ErrUnavailable, err)
}

func (d *directory) path(name string) string {
	return filepath.Join(d.root, shard(name), name)
}

// objectFault tells a missing object from a missing volume, which may have come back since.
func (d *directory) objectFault(name string, err error) error {
	if !errors.Is(err, fs.ErrNotExist) {
		return diskFault(err)
	}
	if _, err := os.Stat(filepath.Dir(d.path(name))); err != nil {
		return diskFault(err)
	}
	if _, again := os.Stat(d.path(name)); errors.Is(again, fs.ErrNotExist) {
		return damaged(name, errMissing)
	}
	return diskFault(err)
}

func (d *directory) open(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(d.path(name), os.O_RDONLY|openFlags, 0)
	if err != nil {
		return nil, d.objectFault(name, err)
	}
	return &fileRange{ctx: ctx, file: file, name: name, offset: offset, end: offset + length}, nil
}

type fileRange struct {
	ctx         context.Context
	file        *os.File
	name        string
	offset, end int64
}

func (r *fileRange) Read(p []byte) (int, error) {
	if r.offset == r.end {
		return 0, io.EOF
	}
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.file.ReadAt(p[:min(int64(len(p)), r.end-r.offset)], r.offset)
	r.offset += int64(n)
	switch {
	case errors.Is(err, io.EOF):
		return n, damaged(r.name, errTruncated)
	case err != nil:
		return n, diskFault(err)
	}
	return n, nil
}

func (r *fileRange) Close() error { return r.file.Close() }

func (d *directory) stat(ctx context.Context, name string) (Object, error) {
	if err := ctx.Err(); err != nil {
		return Object{}, err
	}
	info, err := os.Stat(d.path(name))
	if err != nil {
		return Object{}, d.objectFault(name, err)
	}
	return Object{Name: name, Size: info.Size(), Modified: info.ModTime()}, nil
}

func (d *directory) list(ctx context.Context, start string) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		for _, folder := range shards() {
			if !strings.HasPrefix(folder, start) && !strings.HasPrefix(start, folder) {
				continue
			}
			files, err := d.filesIn(ctx, folder, start)
			if err != nil {
				yield(Object{}, err)
				return
			}
			for _, file := range files {
				if shard(file.Name) == folder && !yield(file, nil) {
					return
				}
			}
		}
	}
}

// filesIn lists the files of one folder that are named as this package names them, and begin with start.
func (d *directory) filesIn(ctx context.Context, folder, start string) ([]Object, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(filepath.Join(d.root, folder))
	if err != nil {
		return nil, diskFault(err)
	}
	var files []Object
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), start) || !isName(entry.Name()) || entry.IsDir() {
			continue
		}
		info, err := entry.Info()
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, diskFault(err)
		}
		files = append(files, Object{Name: entry.Name(), Size: info.Size(), Modified: info.ModTime()})
	}
	return files, nil
}

func (d *directory) remove(ctx context.Context, name string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := os.Remove(d.path(name)); err != nil {
		if err = d.objectFault(name, err); !errors.Is(err, ErrDamaged) {
			return err
		}
	}
	return nil
}

func (d *directory) sweep(ctx context.Context, idleSince time.Time) (int, error) {
	files, err := d.filesIn(ctx, tempFolder, "")
	if err != nil {
		return 0, err
	}
	swept := 0
	for _, file := range files {
		if file.Modified.After(idleSince) || d.heartbeats.isLive(file.Name) {
			continue
		}
		if err := os.Remove(d.tempPath(file.Name)); err == nil {
			swept++
		} else if !errors.Is(err, fs.ErrNotExist) {
			return swept, diskFault(err)
		}
	}
	return swept, nil
}

func (d *directory) ping(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(d.root, tempFolder)); err != nil {
		return diskFault(err)
	}
	return nil
}

func (d *directory) close() {}
