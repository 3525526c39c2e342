package governance

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// model holds the promises, and knows nothing of how the drive keeps them. It judges each step
// by what was stored before it, what is stored after it, and what the user meant to do.
type model struct {
	stored
	// held is what each hold covered when it was approved.
	held map[string]string
}

// intent is what a step may do that no other may.
type intent struct {
	// sources is the versions whose content it copies or moves.
	sources []string
	// lowers is the file of an approved downgrade, and to the label approved.
	lowers string
	to     int
	// holds and releases name the file of such an approved request.
	holds, releases string
	purges          bool
	// uploads is the size of the new content that it brings.
	uploads int64
}

func (m *model) advance(after stored, in intent) error {
	err := errors.Join(after.checkQuota(), after.checkShape(), m.checkFiles(after, in), m.checkVersions(after, in), m.checkNothingLost(after, in))
	delete(m.held, in.releases)
	if in.holds != "" {
		m.held[in.holds] = frozen(m.stored, in.holds)
	}
	for id, was := range m.held {
		if is := frozen(after, id); is != was {
			err = errors.Join(err, fmt.Errorf("what is held has changed from\n%s\nto\n%s", was, is))
		}
	}
	for id, f := range after.Files {
		if _, held := m.held[id]; held != f.Held {
			err = errors.Join(err, fmt.Errorf("%s: held is %t", after.path(id), f.Held))
		}
	}
	m.stored = after
	return err
}

// frozen describes all that a hold keeps, which is everything but labels.
func frozen(s stored, held string) string {
	var lines []string
	for id, f := range s.Files {
		if slices.Contains(s.chain(id), held) {
			lines = append(lines, fmt.Sprint(s.path(id), " ", s.chain(id), s.inTrash(id), f.Tree, f.Version, f.Rest))
		}
	}
	for id, v := range s.Versions {
		if slices.Contains(s.chain(v.File), held) {
			lines = append(lines, fmt.Sprint("version ", id, v.File, v.Blob, v.Size))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// checkFiles checks that no label has fallen, but for the one approved.
func (m *model) checkFiles(after stored, in intent) error {
	for id, was := range m.Files {
		is, exists := after.Files[id]
		if id == in.lowers && is.Label != in.to {
			return fmt.Errorf("%s has label %d after a downgrade to %d", m.path(id), is.Label, in.to)
		}
		if exists && id != in.lowers && is.Label < was.Label {
			return fmt.Errorf("the label of %s fell from %d to %d", m.path(id), was.Label, is.Label)
		}
	}
	return nil
}

// checkVersions checks that no content is to be had with less clearance than where it came from.
func (m *model) checkVersions(after stored, in intent) error {
	for id, v := range after.Versions {
		origins := m.originsOf(id, v, in)
		switch {
		case v.Size == 0, v.File == in.lowers && id == m.Files[v.File].Version:
			continue
		case origins == nil && v.Size != in.uploads:
			return fmt.Errorf("%s has content %d, which nobody wrote", after.path(v.File), v.Size)
		}
		if origins != nil && !slices.ContainsFunc(origins, func(from storedVersion) bool { return after.levelOf(v) >= m.floor(from, after, v) }) {
			return fmt.Errorf("content %d is readable at level %d in %s, and was at %d in %s",
				v.Size, after.levelOf(v), after.path(v.File), m.levelOf(origins[0]), m.path(origins[0].File))
		}
	}
	return nil
}

// originsOf finds where a version's content came from: itself, the step's sources, or failing those any equal content.
func (m *model) originsOf(id string, v storedVersion, in intent) (origins []storedVersion) {
	if was, existed := m.Versions[id]; existed {
		return []storedVersion{was}
	}
	for _, source := range in.sources {
		if m.Versions[source].Size == v.Size {
			origins = append(origins, m.Versions[source])
		}
	}
	if origins != nil {
		return origins
	}
	for _, other := range m.Versions {
		if other.Size == v.Size {
			origins = append(origins, other)
		}
	}
	return origins
}

// floor is the least level for content that has come from one place to another. A veil is dropped
// only where the content replaces a document, or is the companion of one.
func (m *model) floor(from storedVersion, after stored, to storedVersion) int {
	target, existed := m.Files[to.File]
	replacesDocument := existed && !target.Temporary && from.File != to.File
	if replacesDocument && m.Files[from.File].Temporary || isCompanion(m.Files[from.File].Name) && isCompanion(after.Files[to.File].Name) {
		return from.Label
	}
	return m.levelOf(from)
}

func isCompanion(name string) bool {
	return strings.HasPrefix(name, "._") || strings.HasPrefix(name, "~$")
}

// checkNothingLost checks that only a purge destroys any content of a document.
func (m *model) checkNothingLost(after stored, in intent) error {
	kept := map[int64]bool{0: true}
	for _, v := range after.Versions {
		kept[v.Size] = true
	}
	for _, v := range m.Versions {
		if !kept[v.Size] && !in.purges && !m.Files[v.File].Temporary {
			return fmt.Errorf("content %d of %s is lost", v.Size, m.path(v.File))
		}
	}
	return nil
}

// changedDocuments lists the files, other than temporary ones, whose place, content or label differs after a step.
func (m *model) changedDocuments(after stored) (ids []string) {
	for id, is := range after.Files {
		if !is.Temporary && is != m.Files[id] {
			ids = append(ids, id)
		}
	}
	for id, was := range m.Files {
		if _, exists := after.Files[id]; !exists && !was.Temporary {
			ids = append(ids, id)
		}
	}
	return ids
}
