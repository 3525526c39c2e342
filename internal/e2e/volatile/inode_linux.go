package volatile

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

const pageSize = 4096

// content is a file's bytes. A page is never changed, so that copies can share it. A missing one is zeros.
type content struct {
	size  int64
	pages map[int64]*[pageSize]byte
}

// change gives names in one directory their new inodes, all at once. Nil removes a name.
type change map[string]*inode

func (c change) applyTo(entries map[string]*inode) {
	for name, child := range c {
		if entries[name] = child; child == nil {
			delete(entries, name)
		}
	}
}

// inode is a file or a directory, both as programs see it and as it was last synced.
type inode struct {
	number         uint64
	mode, uid, gid uint32
	modified       time.Time

	content, syncedContent content
	dirtyPages             map[int64]bool

	entries, syncedEntries map[string]*inode
	unsyncedChanges        []change
}

func newInode(number uint64, mode, uid, gid uint32) *inode {
	return &inode{
		number: number, mode: mode, uid: uid, gid: gid, modified: time.Now(),
		content: content{pages: map[int64]*[pageSize]byte{}}, syncedContent: content{pages: map[int64]*[pageSize]byte{}},
		dirtyPages: map[int64]bool{}, entries: map[string]*inode{}, syncedEntries: map[string]*inode{},
	}
}

func (n *inode) read(to []byte, offset int64) []byte {
	to = to[:max(0, min(int64(len(to)), n.content.size-offset))]
	clear(to)
	for done := int64(0); done < int64(len(to)); {
		index, within := (offset+done)/pageSize, (offset+done)%pageSize
		if page := n.content.pages[index]; page != nil {
			copy(to[done:], page[within:])
		}
		done += pageSize - within
	}
	return to
}

func (n *inode) write(data []byte, offset int64) {
	for len(data) > 0 {
		index, page := offset/pageSize, new([pageSize]byte)
		if former := n.content.pages[index]; former != nil {
			*page = *former
		}
		copied := copy(page[offset%pageSize:], data)
		n.content.pages[index], n.dirtyPages[index] = page, true
		data, offset = data[copied:], offset+int64(copied)
	}
	n.content.size, n.modified = max(n.content.size, offset), time.Now()
}

func (n *inode) truncate(size int64) {
	if within := size % pageSize; within > 0 && size < n.content.size {
		n.write(make([]byte, pageSize-within), size)
	}
	for index := range n.content.pages {
		if index*pageSize >= size {
			delete(n.content.pages, index)
			n.dirtyPages[index] = true
		}
	}
	n.content.size = size
}

func (n *inode) alter(c change) {
	c.applyTo(n.entries)
	n.unsyncedChanges = append(n.unsyncedChanges, c)
}

func (n *inode) sync() {
	for index := range n.dirtyPages {
		n.syncedContent.pages[index] = n.content.pages[index]
	}
	for _, c := range n.unsyncedChanges {
		c.applyTo(n.syncedEntries)
	}
	n.syncedContent.size, n.unsyncedChanges = n.content.size, nil
	clear(n.dirtyPages)
}

// salvage decides what a power cut leaves.
type salvage struct {
	// luck picks what survives without having been synced. If it is nil, nothing does.
	luck *rand.Rand
	// survivors keeps the names of a linked file on one inode.
	survivors map[*inode]*inode
}

func (s salvage) upTo(most int) int {
	if s.luck == nil {
		return 0
	}
	return s.luck.IntN(most + 1)
}

func (s salvage) of(n *inode) *inode {
	if survivor := s.survivors[n]; survivor != nil {
		return survivor
	}
	survivor := newInode(n.number, n.mode, n.uid, n.gid)
	s.survivors[n], survivor.modified = survivor, n.modified

	survivor.content = content{n.syncedContent.size, maps.Clone(n.syncedContent.pages)}
	for _, index := range slices.Sorted(maps.Keys(n.dirtyPages)) {
		if s.upTo(1) == 1 {
			survivor.content.pages[index] = n.content.pages[index]
		}
	}
	if s.upTo(1) == 1 {
		survivor.content.size = n.content.size
	}
	survivor.truncate(survivor.content.size)
	survivor.syncedContent = content{survivor.content.size, maps.Clone(survivor.content.pages)}
	clear(survivor.dirtyPages)

	entries := maps.Clone(n.syncedEntries)
	for _, c := range n.unsyncedChanges[:s.upTo(len(n.unsyncedChanges))] {
		c.applyTo(entries)
	}
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		survivor.entries[name] = s.of(entries[name])
	}
	survivor.syncedEntries = maps.Clone(survivor.entries)
	return survivor
}
