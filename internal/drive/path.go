package drive

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"

	"simpan/internal/fault"
)

// area is where a path starts from.
type area int8

const (
	top area = iota
	home
	shared
	spaces
	favorites
	trash
	unknown     // a name in the top folder that is none of these
	byID        // a live file
	trashedByID // an entry of the trash
	anyByID     // live or not; for the drive's own use
)

const versionsName = "Versions"

func (a area) String() string {
	return [...]string{"", "Home", "Shared", "Spaces", "Favorites", "Trash", "", "", "", ""}[a]
}

// Path names a file, by its place in the caller's drive or by its id. The zero Path is the top folder.
type Path struct {
	area area
	// versions marks the read-only mirror in which each file is a folder of its versions.
	versions bool
	names    []string
	id       uuid.UUID
}

// ByID names a live file by its id.
func ByID(id uuid.UUID) Path { return Path{area: byID, id: id} }

// ParsePath reads a path such as /Home/a.txt. Empty segments are ignored.
func (d *Drive) ParsePath(text string) (Path, error) {
	const longestPrefix = 4 // /Versions/Spaces/<space>, and the version itself
	const roomForSuffix = 1000
	var names []string
	for segment := range strings.SplitSeq(text, "/") {
		if segment == "" {
			continue
		}
		if len(names) > d.limits.FolderDepth+longestPrefix {
			return Path{}, d.tooDeep()
		}
		// Only a new name is held to the limit itself, since /Shared and /Trash add to names. This bounds the work of a look-up.
		if utf8.RuneCountInString(segment) > 2*d.limits.NameLength+roomForSuffix {
			return Path{}, d.checkNameLength(segment)
		}
		name, err := cleanName(segment)
		if err != nil {
			return Path{}, err
		}
		names = append(names, name)
	}
	var p Path
	if len(names) > 0 && strings.EqualFold(names[0], versionsName) {
		p.versions, names = true, names[1:]
	}
	if len(names) == 0 {
		return p, nil
	}
	p.area, p.names = unknown, names
	for _, a := range p.areas() {
		if strings.EqualFold(names[0], a.String()) {
			p.area, p.names = a, names[1:]
		}
	}
	return p, nil
}

func (d *Drive) tooDeep() error {
	return fault.Newf(fault.Invalid, "folders can be nested at most %d levels deep", d.limits.FolderDepth)
}

// areas lists what the top folder holds, or its mirror.
func (p Path) areas() []area {
	if p.versions {
		return []area{home, shared, spaces}
	}
	return []area{home, shared, spaces, favorites, trash}
}

func (p Path) String() string {
	if p.isByID() {
		return strings.Join(append([]string{p.id.String()}, p.names...), "/")
	}
	var segments []string
	if p.versions {
		segments = append(segments, versionsName)
	}
	if name := p.area.String(); name != "" {
		segments = append(segments, name)
	}
	return "/" + strings.Join(append(segments, p.names...), "/")
}

func (p Path) isByID() bool { return p.area >= byID }

// isVirtual reports whether the path is a folder that no row stands for.
func (p Path) isVirtual() bool {
	return p.area == top || len(p.names) == 0 && p.area > home && p.area < unknown
}

// readOnly says why nothing can be written at this path, if that is so.
func (p Path) readOnly() error {
	switch {
	case p.versions:
		return fault.New(fault.Denied, "Versions is read-only; copy a version onto its file to restore it")
	case p.area == trash:
		return fault.New(fault.Denied, "Trash is read-only; move an item out to restore it")
	case p.area == favorites:
		return fault.New(fault.Denied, "Favorites is read-only; change the file in its own folder")
	case p.isVirtual(), p.area == unknown && len(p.names) == 1:
		return fault.New(fault.Denied, "this part of the drive is fixed; files belong in Home, a shared folder or a space")
	}
	return nil
}

// child returns the path of a name inside this folder.
func (p Path) child(name string) Path {
	p.names = append(slices.Clip(p.names), name)
	return p
}

// folder returns the path without its last name.
func (p Path) folder() Path {
	p.names = p.names[:len(p.names)-1]
	return p
}

func (p Path) keys() []string {
	keys := make([]string, len(p.names))
	for i, name := range p.names {
		keys[i] = nameKey(name)
	}
	return keys
}

// Equal reports whether two paths are spelled alike, ignoring case.
func (p Path) Equal(other Path) bool {
	return p.area == other.area && p.versions == other.versions && p.id == other.id &&
		slices.EqualFunc(p.names, other.names, func(a, b string) bool { return nameKey(a) == nameKey(b) })
}
