package volatile

import (
	"context"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

const openFlags = fuse.FOPEN_KEEP_CACHE | fuse.FOPEN_NOFLUSH

// node answers the kernel's requests about an inode. Its exported methods are those that go-fuse looks for.
type node struct {
	fs.Inode
	disk *Disk
	data *inode
}

func (n *node) lock() (unlock func()) {
	n.disk.mu.Lock()
	return n.disk.mu.Unlock
}

func describe(data *inode, out *fuse.Attr) {
	out.Ino, out.Mode, out.Uid, out.Gid = data.number, data.mode, data.uid, data.gid
	out.Size, out.Nlink = uint64(data.content.size), 1
	out.SetTimes(&data.modified, &data.modified, &data.modified)
}

func (n *node) present(ctx context.Context, child *inode, out *fuse.EntryOut) *fs.Inode {
	describe(child, &out.Attr)
	return n.NewInode(ctx, &node{disk: n.disk, data: child}, fs.StableAttr{Mode: child.mode & syscall.S_IFMT, Ino: child.number})
}

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	defer n.lock()()
	child := n.data.entries[name]
	if child == nil {
		return nil, syscall.ENOENT
	}
	return n.present(ctx, child, out), 0
}

func (n *node) Readdir(context.Context) (fs.DirStream, syscall.Errno) {
	defer n.lock()()
	var entries []fuse.DirEntry
	for name, child := range n.data.entries {
		entries = append(entries, fuse.DirEntry{Name: name, Mode: child.mode, Ino: child.number})
	}
	return fs.NewListDirStream(entries), 0
}

func (n *node) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	defer n.lock()()
	describe(n.data, &out.Attr)
	return 0
}

func (n *node) Setattr(_ context.Context, _ fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	defer n.lock()()
	if size, ok := in.GetSize(); ok {
		n.data.truncate(int64(size))
	}
	if mode, ok := in.GetMode(); ok {
		n.data.mode = n.data.mode&syscall.S_IFMT | mode
	}
	if uid, ok := in.GetUID(); ok {
		n.data.uid = uid
	}
	if gid, ok := in.GetGID(); ok {
		n.data.gid = gid
	}
	if modified, ok := in.GetMTime(); ok {
		n.data.modified = modified
	}
	describe(n.data, &out.Attr)
	return 0
}

// Mknod makes anything. The kernel has checked that the name is free.
func (n *node) Mknod(ctx context.Context, name string, mode, _ uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	defer n.lock()()
	caller, _ := fuse.FromContext(ctx)
	n.disk.lastNumber++
	child := newInode(n.disk.lastNumber, mode, caller.Uid, caller.Gid)
	n.data.alter(change{name: child})
	return n.present(ctx, child, out), 0
}

func (n *node) Mkdir(ctx context.Context, name string, mode uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	return n.Mknod(ctx, name, mode|syscall.S_IFDIR, 0, out)
}

func (n *node) Create(ctx context.Context, name string, _, mode uint32, out *fuse.EntryOut) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	child, errno := n.Mknod(ctx, name, mode|syscall.S_IFREG, 0, out)
	return child, nil, openFlags, errno
}

func (n *node) Link(ctx context.Context, target fs.InodeEmbedder, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	defer n.lock()()
	child := target.(*node).data
	n.data.alter(change{name: child})
	return n.present(ctx, child, out), 0
}

func (n *node) Unlink(_ context.Context, name string) syscall.Errno {
	defer n.lock()()
	if len(n.data.entries[name].entries) > 0 {
		return syscall.ENOTEMPTY
	}
	n.data.alter(change{name: nil})
	return 0
}

func (n *node) Rmdir(ctx context.Context, name string) syscall.Errno { return n.Unlink(ctx, name) }

// Rename is one change within a directory, and between two directories a change to each.
func (n *node) Rename(_ context.Context, name string, newParent fs.InodeEmbedder, newName string, flags uint32) syscall.Errno {
	defer n.lock()()
	child, to := n.data.entries[name], newParent.(*node).data
	switch replaced := to.entries[newName]; {
	case flags&fs.RENAME_EXCHANGE != 0:
		return syscall.EINVAL
	case replaced != nil && len(replaced.entries) > 0:
		return syscall.ENOTEMPTY
	case to == n.data:
		to.alter(change{name: nil, newName: child})
	default:
		n.data.alter(change{name: nil})
		to.alter(change{newName: child})
	}
	return 0
}

func (n *node) Open(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	return nil, openFlags, 0
}

func (n *node) Read(_ context.Context, _ fs.FileHandle, to []byte, offset int64) (fuse.ReadResult, syscall.Errno) {
	defer n.lock()()
	return fuse.ReadResultData(n.data.read(to, offset)), 0
}

func (n *node) Write(_ context.Context, _ fs.FileHandle, data []byte, offset int64) (uint32, syscall.Errno) {
	defer n.lock()()
	n.data.write(data, offset)
	return uint32(len(data)), 0
}

func (n *node) Fsync(context.Context, fs.FileHandle, uint32) syscall.Errno {
	defer n.lock()()
	effect := n.disk.onSync(n.Path(n.Root()))
	if effect != Ignored {
		n.data.sync()
	}
	if _, parent := n.Parent(); effect == WithName && parent != nil {
		parent.Operations().(*node).data.sync()
	}
	return 0
}
