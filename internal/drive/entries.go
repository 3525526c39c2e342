package drive

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"simpan/internal/caller"
)

const timeInNames = "2006-01-02 15.04.05"

// entriesOf turns a virtual folder's candidates into the entries that the caller sees, each under a name
// of its own. Among equal names the oldest share or favourite, or the latest deletion, keeps the plain one.
func entriesOf(c *caller.Caller, path Path, trails []*trail) (entries []*place) {
	for _, t := range trails {
		p := placeOf(c, path, t)
		if t.named == 1 && p.reached() && (path.area != shared || p.treeID() != c.UserID) {
			entries = append(entries, p)
		}
	}
	slices.SortFunc(entries, func(a, b *place) int {
		if path.area == trash {
			a, b = b, a
		}
		return cmp.Or(a.since.Compare(b.since), slices.Compare(a.id[:], b.id[:]))
	})
	taken := map[string]bool{}
	claim := func(name string) bool {
		key := nameKey(name)
		free := !taken[key]
		taken[key] = true
		return free
	}
	var displaced []*place
	for _, p := range entries {
		if p.suffixed || !claim(p.shown) {
			displaced = append(displaced, p)
		}
	}
	for _, p := range displaced {
		if p.shown = p.qualifiedName(); !claim(p.shown) {
			p.shown = p.uniqueName()
		}
	}
	return entries
}

// entryNamed finds the entry that a name stands for. A suffixed name goes on working when the clash is over.
func entryNamed(entries []*place, name string) *place {
	key := nameKey(name)
	for _, spelling := range []func(*place) string{func(p *place) string { return p.shown }, (*place).uniqueName, (*place).qualifiedName} {
		for _, p := range entries {
			if nameKey(spelling(p)) == key {
				p.shown = spelling(p)
				return p
			}
		}
	}
	return nil
}

func (p *place) qualifier() string {
	switch p.path.area {
	case shared:
		return strings.ReplaceAll(p.ownerName, "/", "-")
	case trash:
		return "deleted " + p.since.UTC().Format(timeInNames)
	default:
		return "starred " + p.since.UTC().Format(timeInNames)
	}
}

func (p *place) qualifiedName() string { return withSuffix(p.chain[p.mount], p.qualifier()) }

func (p *place) uniqueName() string {
	id := p.id.String()
	return withSuffix(p.chain[p.mount], p.qualifier()+", "+id[len(id)-8:])
}

// withSuffix keeps a file's extension last, so that it still opens.
func withSuffix(n *node, suffix string) string {
	extension := path.Ext(n.name)
	if n.isFolder || extension == n.name || strings.Contains(extension, ")") {
		extension = ""
	}
	return strings.TrimSuffix(n.name, extension) + " (" + suffix + ")" + extension
}

// candidateKeys gives the keys of every name that could be shown as this one.
func candidateKeys(name string) []string {
	const most = 32 // a suffix has more than one bracket only if a space's name has some
	keys := []string{nameKey(name)}
	end := strings.LastIndex(name, ")")
	for i := end - 1; i >= 0 && len(keys) < most; i-- {
		if strings.HasPrefix(name[i:], " (") {
			keys = append(keys, nameKey(name[:i]+name[end+1:]))
		}
	}
	return keys
}
