package blobstore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const (
	// diskBlock is what each addition is padded to, so that the next never rewrites a block that holds acknowledged bytes.
	diskBlock = 4096
	// packLinger is how long an object stays open for the next pack.
	packLinger = 20 * time.Millisecond
)

// openObject adds the packs of a busy directory to one object, which costs one sync each.
// An object for each would cost a new file and two syncs.
type openObject struct {
	directory *directory
	linger    time.Duration

	mu   sync.Mutex
	file *os.File
	info os.FileInfo
	name string
	size int64
	idle *time.Timer
}

func (o *openObject) putPack(ctx context.Context, data []byte, crowded bool) (name string, offset int64, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return "", 0, err
	}
	if o.size+int64(len(data)) > maxPackSize {
		o.closeFile()
	}
	if o.file == nil && (!crowded || len(data) > maxPackSize/2) {
		return putAsObject(ctx, o.directory, data)
	}
	offset = o.size
	if err := o.extend(data); err != nil {
		o.closeFile()
		return "", 0, diskFault(err)
	}
	return o.name, offset, nil
}

// extend leaves what it wrote before a failure. No Ref names those bytes.
func (o *openObject) extend(data []byte) error {
	isNew := o.file == nil
	if isNew {
		if err := o.create(); err != nil {
			return err
		}
	}
	o.idle.Stop()
	defer o.idle.Reset(o.linger)
	n, err := o.file.Write(append(data, make([]byte, -len(data)&(diskBlock-1))...))
	if o.size += int64(n); err == nil {
		err = o.file.Sync()
	}
	if err == nil && isNew {
		err = syncFolder(filepath.Dir(o.file.Name()))
	}
	if err != nil {
		return err
	}
	named, err := os.Stat(o.file.Name())
	if err == nil && !os.SameFile(named, o.info) {
		err = errors.New("an object was replaced while it was being written")
	}
	return err
}

func (o *openObject) create() (err error) {
	o.name = newName()
	if o.file, err = os.OpenFile(o.directory.path(o.name), os.O_WRONLY|os.O_CREATE|os.O_EXCL|openFlags, 0o600); err != nil {
		return err
	}
	o.idle = time.AfterFunc(o.linger, o.close)
	o.info, err = o.file.Stat()
	return err
}

func (o *openObject) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closeFile()
}

func (o *openObject) closeFile() {
	if o.file != nil {
		o.idle.Stop()
		_ = o.file.Close() // all that a Ref names has been synced
		o.file, o.size = nil, 0
	}
}
