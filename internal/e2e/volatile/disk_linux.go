package volatile

import (
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// Effect is what a sync does.
type Effect int

// The effects of a sync.
const (
	// Honoured keeps what POSIX promises.
	Honoured Effect = iota
	// WithName also syncs the directory above, as ext4, XFS and Btrfs in effect do for a new file.
	WithName
	// Ignored keeps nothing, and reports success.
	Ignored
)

// Disk is a mounted file system. Its methods fail the test that made it.
type Disk struct {
	// Dir is where it is mounted.
	Dir string

	t      testing.TB
	server *fuse.Server

	mu         sync.Mutex
	root       *inode
	lastNumber uint64
	onSync     func(path string) Effect
	// survivor is the root as the next PowerOn will find it. It is nil while the power is on.
	survivor *inode
}

// Mount makes an empty disk that lasts as long as the test.
//
// onSync is told of each sync before it takes effect, with the path below Dir. Nothing else happens on the disk
// meanwhile. It may call cut, after which no write lasts. With nil for luck, nothing unsynced survives.
func Mount(t testing.TB, onSync func(path string, cut func(luck *rand.Rand)) Effect) *Disk {
	t.Helper()
	harness.Tool(t, "fusermount3")
	dir, err := os.MkdirTemp("", "simpan-disk-") // t.TempDir is too long for a socket's name
	testenv.Must(t, err)
	d := &Disk{Dir: dir, t: t, root: newInode(1, syscall.S_IFDIR|0o755, uint32(os.Geteuid()), uint32(os.Getegid()))}
	// PostgreSQL names its shared memory after its directory's inode number, so two disks must not use the same.
	d.lastNumber = rand.Uint64N(1<<30) + 1
	d.onSync = func(path string) Effect { return onSync(path, d.cut) }
	t.Cleanup(func() { d.unmount(); testenv.Must(t, os.Remove(dir)) })
	d.mount()
	return d
}

func (d *Disk) cut(luck *rand.Rand) {
	if d.survivor == nil {
		d.survivor = salvage{luck, map[*inode]*inode{}}.of(d.root)
	}
}

// Cut cuts the power now. First it calls kill, which must stop whatever might promise something afterwards, and
// must not wait for the disk. Other programs go on, but nothing that they write lasts.
func (d *Disk) Cut(luck *rand.Rand, kill func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	kill()
	d.cut(luck)
}

// PowerOn waits until no program uses the disk, and then shows what has survived the cut.
func (d *Disk) PowerOn() {
	d.t.Helper()
	d.unmount()
	d.mu.Lock()
	d.root, d.survivor = d.survivor, nil
	d.mu.Unlock()
	d.mount()
}

// Read gives the content of a file below Dir, or nil if there is none.
func (d *Disk) Read(path string) []byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	file := d.root
	for name := range strings.SplitSeq(path, "/") {
		if file = file.entries[name]; file == nil {
			return nil
		}
	}
	return file.read(make([]byte, file.content.size), 0)
}

func (d *Disk) mount() {
	d.t.Helper()
	lasting := time.Hour // every change comes through the kernel, so its cache is never stale
	server, err := fs.Mount(d.Dir, &node{disk: d, data: d.root}, &fs.Options{
		EntryTimeout: &lasting, AttrTimeout: &lasting, NegativeTimeout: &lasting,
		MountOptions: fuse.MountOptions{Name: "volatile", DisableXAttrs: true, DisableReadDirPlus: true, AllowOther: os.Geteuid() == 0},
	})
	testenv.Must(d.t, err)
	d.server = server
}

func (d *Disk) unmount() {
	d.t.Helper()
	if d.server != nil {
		harness.Eventually(d.t, "no program uses the disk", func() bool { return d.server.Unmount() == nil })
		d.server = nil
	}
}
