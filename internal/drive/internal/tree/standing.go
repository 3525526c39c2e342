package tree

import "simpan/policy"

// Standing is the facts that decide whether a node may leave its folder.
type Standing struct {
	Facts, Folder policy.File
	// Fixed is true for a home, a space and an entry of /Shared.
	Fixed bool
}

// Standing is that of the last node.
func (p *Place) Standing() Standing {
	s := Standing{Facts: p.LastFacts(), Fixed: p.Last().IsRoot() || p.IsSharedEntry()}
	if len(p.Facts) > 1 {
		s.Folder = p.Facts[len(p.Facts)-2]
	}
	return s
}
