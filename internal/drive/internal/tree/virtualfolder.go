package tree

import (
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// VirtualFolder is what Shared, Spaces or Favorites holds. Of the top folder's entries it has Home, Shared and Spaces.
type VirtualFolder struct {
	Entries []*Place
	// Private holds the caller's temporary files, which Shared lists unless the keys of their names are Taken.
	Private *Place
	Taken   map[string]bool
	// Tag is what the ETag is made from, if the Detail asked for one.
	Tag uuid.UUID
}

// VirtualPlace is the place of Shared, Spaces or Favorites, given the chains of all its candidates.
func VirtualPlace(c *caller.Caller, path paths.Path, chains []*AncestorChain, detail Detail) *Place {
	folder := &VirtualFolder{Taken: map[string]bool{}}
	for _, p := range EntriesOf(c, path, chains) {
		folder.Taken[paths.Key(p.ShownName)] = true
		if p.Path = path.Child(p.ShownName); !p.SetAside && c.May(policy.Read, p.LastFacts()).OK() {
			folder.Entries = append(folder.Entries, p)
		}
	}
	if i := slices.IndexFunc(chains, func(chain *AncestorChain) bool { return chain.NamesUsed == 0 }); i >= 0 && !path.Versions {
		if private := PlaceOf(c, path, chains[i]); private.Reached() {
			folder.Private, private.Path = private, path.Child("") // its children can be written, although Shared cannot
		}
	}
	return folder.at(c, path, detail)
}

// TopPlace is the place of the top folder, given those of Home, Shared and Spaces.
func TopPlace(c *caller.Caller, areas []*Place, detail Detail) *Place {
	folder := &VirtualFolder{Entries: slices.DeleteFunc(areas, func(p *Place) bool { return p.Virtual == nil && !p.Reached() })}
	return folder.at(c, paths.Path{}, detail)
}

func (f *VirtualFolder) at(c *caller.Caller, path paths.Path, detail Detail) *Place {
	if detail.StampsVirtual(path) {
		f.Tag = f.tag(c)
	}
	return &Place{Path: path, Virtual: f}
}
