package drive

import (
	"slices"
	"strings"

	"github.com/google/uuid"
)

// line is what a page says of one path. Without a node, the path is removed.
type line struct {
	names    []string
	id       uuid.UUID
	isFolder bool
	node     *node
	around   surroundings
	// struck is true once a later line has made it needless.
	struck bool
}

// sheet is a page being filled. It leaves out what a later line overrides.
type sheet struct {
	limit int
	// oncePerPath is WebDAV's rule. A folder that is removed and made anew cannot be said in one line,
	// so with splitsFolders the page ends between the two.
	oncePerPath, splitsFolders bool

	lines []*line
	// latest is the last line for each path.
	latest map[string]*line
	count  int
	// full is true once a line has been refused.
	full bool
}

// add reports whether the line is on the sheet.
func (s *sheet) add(l *line) bool {
	path := strings.Join(l.names, "/")
	earlier := s.latest[path]
	isRemoval, afterRemoval := l.node == nil, earlier != nil && earlier.node == nil
	replaces := earlier != nil && (!afterRemoval || s.oncePerPath || earlier.id == l.id && !l.isFolder)
	switch {
	case s.full:
		return false
	case earlier != nil && isRemoval == afterRemoval && (earlier.id == l.id || s.oncePerPath):
		earlier.isFolder = earlier.isFolder || l.isFolder
		return true
	case afterRemoval && earlier.isFolder && s.splitsFolders, !replaces && s.count >= s.limit:
		s.full = true
		return false
	}
	if replaces {
		s.strike(earlier)
	}
	if isRemoval && l.isFolder {
		s.strikeBelow(l.names)
	}
	if s.latest == nil {
		s.latest = map[string]*line{}
	}
	s.lines, s.latest[path] = append(s.lines, l), l
	s.count++
	return true
}

func (s *sheet) strike(l *line) {
	l.struck = true
	s.count--
	if path := strings.Join(l.names, "/"); s.latest[path] == l {
		delete(s.latest, path)
	}
}

func (s *sheet) strikeBelow(folder []string) {
	s.lines = slices.DeleteFunc(s.lines, func(l *line) bool {
		if !l.struck && len(l.names) > len(folder) && slices.Equal(l.names[:len(folder)], folder) {
			s.strike(l)
		}
		return l.struck
	})
}

func (s *sheet) each(yield func(*line) bool) {
	for _, l := range s.lines {
		if !l.struck && !yield(l) {
			return
		}
	}
}
