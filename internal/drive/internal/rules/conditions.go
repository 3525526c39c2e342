package rules

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// Conditions is what a client demands of the present state. They are decided inside the change's transaction.
type Conditions struct {
	// IfMatch and IfNoneMatch hold quoted entity tags, or "*".
	IfMatch, IfNoneMatch []string
	IfUnmodifiedSince    time.Time
	// If is WebDAV's If header: at least one of its lists must hold.
	If []StateList
	// Tokens is the lock tokens that the request presents.
	Tokens []uuid.UUID
	// OwnLocksPass lets the holder of a lock through without its token.
	OwnLocksPass bool
	// ExactCase refuses a path that is spelled in another case than is stored.
	ExactCase bool
	// DeletesAfterFailure marks a client that answers its own failed upload by deleting the path.
	DeletesAfterFailure bool
	// KeepsCopies marks a sync client. To it a file that is renamed and edited is a deletion and a new file.
	KeepsCopies bool
}

// ComparesVersions reports whether the conditions name an entity tag or a time.
func (c Conditions) ComparesVersions() bool {
	isTag := func(tag string) bool { return tag != "*" }
	namesTag := func(list StateList) bool {
		return slices.ContainsFunc(list.Terms, func(term StateTerm) bool { return term.ETag != "" })
	}
	return slices.ContainsFunc(c.IfMatch, isTag) || slices.ContainsFunc(c.IfNoneMatch, isTag) ||
		!c.IfUnmodifiedSince.IsZero() || slices.ContainsFunc(c.If, namesTag)
}

// StateList is terms that must all hold for one resource (RFC 4918, section 10.4).
type StateList struct {
	// Resource is nil for the request's own.
	Resource *paths.Path
	Terms    []StateTerm
}

// StateTerm tests for an entity tag if it has one, and otherwise for a lock token.
type StateTerm struct {
	Not   bool
	ETag  string
	Token uuid.UUID
}

// TaggedPaths lists the resources that the If header names, in its order.
func (c Conditions) TaggedPaths() (tagged []paths.Path) {
	for _, list := range c.If {
		if list.Resource != nil {
			tagged = append(tagged, *list.Resource)
		}
	}
	return tagged
}

// ErrNoneMatch is the failure of If-None-Match, which a GET answers with 304.
var ErrNoneMatch = fault.New(fault.Precondition, "If-None-Match failed: the file exists")

// CheckConditions tests the request's own resource. inside is the locks below it, when the change reaches them.
func (r *Request) CheckConditions(inside ...tree.Lock) error {
	c, p := r.Conditions, r.Places[0]
	if c.ExactCase {
		for _, p := range r.Places {
			if err := r.checkCase(p); err != nil {
				return err
			}
		}
	}
	matches := func(tags []string) bool {
		return p.IsThere() && (slices.Contains(tags, "*") || p.ETag(r.Caller) != "" && slices.Contains(tags, p.ETag(r.Caller)))
	}
	switch {
	case c.IfMatch != nil && !matches(c.IfMatch):
		return fault.New(fault.Precondition, "If-Match failed: the file has changed or is gone")
	case c.IfMatch == nil && !c.IfUnmodifiedSince.IsZero() && p.Exists() && p.Last().ShownTime().Unix() > c.IfUnmodifiedSince.Unix():
		return fault.New(fault.Precondition, "If-Unmodified-Since failed: the file has changed")
	case matches(c.IfNoneMatch):
		return ErrNoneMatch
	case len(c.If) > 0 && !r.anyListHolds(inside):
		return fault.New(fault.Precondition, "the If header failed: a lock has ended or the file has changed")
	}
	return nil
}

func (r *Request) anyListHolds(inside []tree.Lock) bool {
	// Finder and others leave untagged the tokens of everything that the request touches.
	own := slices.Clone(inside)
	for _, p := range r.Places {
		own = append(own, p.LocksAround()...)
	}
	tagged := r.Tagged
	for _, list := range r.Conditions.If {
		etag, locks := r.Places[0].ETag(r.Caller), own
		if list.Resource != nil {
			etag, locks, tagged = tagged[0].ETag(r.Caller), tagged[0].LocksAround(), tagged[1:]
		}
		if !slices.ContainsFunc(list.Terms, func(term StateTerm) bool { return !term.holds(etag, locks) }) {
			return true
		}
	}
	return false
}

func (term StateTerm) holds(etag string, locks []tree.Lock) bool {
	if term.ETag != "" {
		return (term.ETag == etag) != term.Not
	}
	return slices.ContainsFunc(locks, func(l tree.Lock) bool { return l.Token == term.Token }) != term.Not
}

// checkCase is for clients that compare names by case, and would take the stored spelling for another file.
func (r *Request) checkCase(p *tree.Place) error {
	stored := p.StoredNames()
	if len(r.Places) > 1 && p == r.Places[1] && p.Exists() && r.Places[0].Exists() && p.Last().ID == r.Places[0].Last().ID {
		stored = stored[:max(len(stored)-1, 0)] // a rename that changes only the case
	}
	for i, name := range stored {
		if i < len(p.Path.Names) && name != p.Path.Names[i] {
			return caseClash(p.Path.Names[i], name)
		}
	}
	return nil
}

func caseClash(asked, stored string) error {
	return fault.Newf(fault.Conflict, "%q differs only in letter case from the existing %q, and names here ignore case; rename one of them", asked, stored)
}

// knows reports whether the request proves that it means this very file, by its entity tag or a lock's token.
func (c Conditions) knows(n *tree.Node) bool {
	named := func(term StateTerm) bool { return !term.Not && term.ETag != "" && term.ETag == n.ETag() }
	return slices.Contains(c.IfMatch, n.ETag()) ||
		slices.ContainsFunc(c.If, func(list StateList) bool { return slices.ContainsFunc(list.Terms, named) }) ||
		slices.ContainsFunc(n.Locks, func(l tree.Lock) bool { return slices.Contains(c.Tokens, l.Token) })
}
