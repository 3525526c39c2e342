package policy

// MayCreateSpace decides whether the subject may create a space with this label.
func (s Subject) MayCreateSpace(label Level) Decision {
	if d := first(s.Holds(SpacesCreate, true), s.MayChange(), s.mayAdminister()); !d.OK() {
		return d
	}
	if !s.Cleared(label) {
		return deny("you cannot give a label above your own clearance")
	}
	return allow()
}

// overseesSpace decides whether the subject may look after a space, given the facts of its root,
// without being its owner. That gives no access to its files.
func (s Subject) overseesSpace(root File) Decision {
	d := first(s.Holds(SpacesManage, root.Granted == Owner), s.mayAdminister())
	if !s.Cleared(root.Label) || !d.OK() && !s.Sees(root) {
		return hide()
	}
	return d
}

// MayManageSpace decides on renaming or deleting a space and on changing its members.
func (s Subject) MayManageSpace(root File) Decision {
	if s.overseesSpace(root).OK() {
		return s.MayChange()
	}
	return s.May(Share, root)
}

// MayAdmit decides on giving a role in a space. joinsSelf is true when the subject, or a group
// of theirs, is the one to get it.
func (s Subject) MayAdmit(root File, joinsSelf bool) Decision {
	d := s.MayManageSpace(root)
	if d.OK() && joinsSelf && root.Granted < Owner {
		return deny("administrators cannot add themselves to a space")
	}
	return d
}

// SeesSpace reports whether the subject may know of a space and its members.
func (s Subject) SeesSpace(root File) bool { return s.Sees(root) || s.overseesSpace(root).OK() }

// MayRelaxSpace decides on changing a space's quota or shortening its retention, which its owners alone may not.
func (s Subject) MayRelaxSpace(root File) Decision {
	return first(s.overseesSpace(root), s.MayChange())
}

// MayDismiss decides on ending a membership, which the member may always do.
func (s Subject) MayDismiss(root File, self bool) Decision {
	if self && s.Sees(root) {
		return s.MayChange()
	}
	return s.MayManageSpace(root)
}
