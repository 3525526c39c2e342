// Package pathlock says which locks a change needs. It is pure; package txn takes them, as PostgreSQL's advisory locks.
//
// A change locks each path that it alters exclusively, and every path above it shared. So it shuts out all changes
// at or below that path, and none beside it. A lock stands for a path and not for a file, so a free name has one too.
//
// A change to a file also shares its folder's neighbourhood. A file's raise takes that exclusively, and a folder's raise
// locks the names of its sidecars, because a backup or a sidecar must not be made from the former label.
//
// A share, or a folder's properties, lock only that folder's neighbourhood exclusively, because taking a right away must
// not wait for a long change below. A request that was decided just before may still commit.
//
// What a change reaches on the side, such as a set-aside document or a leftover, may be in any folder.
// It is locked when it is found, and read again.
package pathlock

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
)

// Intent is what a change does at a path.
type Intent int8

// The intents.
const (
	// Alter changes the node, and may change all that is below it.
	Alter Intent = iota
	// Annotate changes a folder's own properties or shares, and so need not wait for what goes on below it.
	Annotate
	// Read keeps a file as it is. A folder is read in one snapshot, and so takes no lock.
	Read
)

// lock is a path, or a folder's neighbourhood. Its key is a hash that nobody can make collide with another's.
type lock struct {
	key   int64
	depth int
}

func (l lock) child(name string) lock {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(make([]byte, 0, 128), uint64(l.key)), name...)) //nolint:gosec // only the bits matter
	return lock{int64(binary.BigEndian.Uint64(sum[:])), l.depth + 1}                                          //nolint:gosec // as above
}

// No name has a slash, so these cannot be taken for one.
func (l lock) byID(id uuid.UUID) lock { return l.child("/" + string(id[:])) }
func (l lock) neighbourhood() lock    { return l.child("/") }

func spaceRoot(tenant uuid.UUID, name string) lock {
	return lock{}.child(string(tenant[:]) + paths.Key(name))
}

// Set is the locks of one change.
type Set struct {
	tenant    uuid.UUID
	exclusive map[lock]bool
	// above is the lock of each node on the way to a place, whether or not it was added.
	above map[uuid.UUID]lock
}

// NewSet returns an empty set.
func NewSet(tenant uuid.UUID) *Set {
	return &Set{tenant: tenant, exclusive: map[lock]bool{}, above: map[uuid.UUID]lock{}}
}

func (s *Set) add(l lock, exclusive bool) (grew bool) {
	was, had := s.exclusive[l]
	s.exclusive[l] = was || exclusive
	return !had || exclusive && !was
}

// addPath locks a path that is given as the locks from its root down.
func (s *Set) addPath(way []lock, intent Intent, isFolder, amongFiles bool) (grew bool) {
	last := len(way) - 1
	for i, l := range way {
		if s.exclusive[l] {
			return grew
		}
		grew = s.add(l, i == last && (intent == Alter || intent == Annotate && !isFolder)) || grew
	}
	switch {
	case isFolder && intent == Annotate:
		grew = s.add(way[last].neighbourhood(), true) || grew
	case amongFiles && last > 0:
		grew = s.add(way[last-1].neighbourhood(), false) || grew
	}
	return grew
}

func (s *Set) wayTo(p *tree.Place) (way []lock, isFolder bool) {
	if p.Hidden != nil {
		return nil, false // the change will be refused, and a wait would tell of what is hidden
	}
	var at lock
	for _, n := range p.Chain {
		switch {
		case n.IsRoot() && p.InSpace:
			at = spaceRoot(s.tenant, n.Name)
		case n.IsRoot(), n.IsDeleted():
			at = at.byID(n.ID)
		default:
			at = at.child(paths.Key(n.Name))
		}
		way, isFolder, s.above[n.ID] = append(way, at), n.IsFolder, at
	}
	if p.Reached() && isFolder && len(p.Missing) > 0 {
		return append(way, at.child(paths.Key(p.Missing[0]))), false
	}
	return way, isFolder
}

// Add locks a change's places, and reports whether that takes more locks. The intent is that for the first; the others are altered.
// A change to a file also shares the neighbourhood of its folder. One to a folder does not, as it may take long.
func (s *Set) Add(intent Intent, places ...*tree.Place) (grew bool) {
	amongFiles := true
	for i, p := range places {
		way, isFolder := s.wayTo(p)
		if i == 0 {
			amongFiles = !isFolder
		} else {
			intent = Alter
		}
		if way != nil && (intent != Read || !isFolder) {
			grew = s.addPath(way, intent, isFolder, amongFiles) || grew
		}
	}
	return grew
}

// mostPlaces keeps a change within PostgreSQL's table of locks.
const mostPlaces = 32

// AddEach locks places that a change alters on the side. Of very many it locks the whole trees.
func (s *Set) AddEach(places []*tree.Place) (grew bool) {
	var ways [][]lock
	for _, p := range places {
		if way, _ := s.wayTo(p); way != nil && !slices.ContainsFunc(way, func(l lock) bool { return s.exclusive[l] }) {
			ways = append(ways, way)
		}
	}
	for _, way := range ways {
		if len(ways) > mostPlaces {
			way = way[:1]
		}
		grew = s.addPath(way, Alter, false, false) || grew
	}
	return grew
}

// AddNeighbourhood shuts out the changes to the files in a folder on the way to a locked place. Whoever raises a
// file's working files takes it, so that none is made meanwhile from the former label.
func (s *Set) AddNeighbourhood(folder uuid.UUID) (grew bool) {
	l, isShared := s.sharedFolder(folder)
	return isShared && s.add(l.neighbourhood(), true)
}

// AddNames does the same for a folder's working files. They can have only a few names, so nobody else has to wait.
func (s *Set) AddNames(folder uuid.UUID, keys []string) (grew bool) {
	l, isShared := s.sharedFolder(folder)
	for _, key := range keys {
		grew = isShared && s.add(l.child(key), true) || grew
	}
	return grew
}

// sharedFolder leaves out a folder that is locked exclusively, or is in one.
func (s *Set) sharedFolder(id uuid.UUID) (l lock, isShared bool) {
	l, known := s.above[id]
	exclusive, held := s.exclusive[l]
	return l, known && held && !exclusive
}

// AddUploads locks a user's uploads in pieces.
func (s *Set) AddUploads(user uuid.UUID) (grew bool) {
	return s.add(lock{}.byID(user).child("/uploads"), true)
}

// Guess adds what Add would if the paths lead to files, as far as the paths alone tell. A right guess saves a round trip.
func (s *Set) Guess(c *caller.Caller, intent Intent, list ...paths.Path) {
	for _, path := range list {
		var way []lock
		names := path.Names
		switch {
		case path.Area == paths.Home:
			way = append(way, lock{}.byID(c.UserID))
		case path.Area == paths.Spaces && len(names) > 0:
			way, names = append(way, spaceRoot(s.tenant, names[0])), names[1:]
		default:
			clear(s.exclusive)
			return
		}
		for _, name := range names {
			way = append(way, way[len(way)-1].child(paths.Key(name)))
		}
		s.addPath(way, intent, false, true)
		intent = Alter
	}
}

// IsEmpty reports whether the set has no lock.
func (s *Set) IsEmpty() bool { return len(s.exclusive) == 0 }

// Equal reports whether two sets have the same locks.
func (s *Set) Equal(other *Set) bool { return maps.Equal(s.exclusive, other.exclusive) }

// InOrder gives the locks from the roots down. Changes that take them so cannot wait for each other in a ring.
func (s *Set) InOrder() (keys []int64, exclusive []bool) {
	for _, l := range slices.SortedFunc(maps.Keys(s.exclusive), func(a, b lock) int {
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.key, b.key))
	}) {
		keys, exclusive = append(keys, l.key), append(exclusive, s.exclusive[l])
	}
	return keys, exclusive
}
