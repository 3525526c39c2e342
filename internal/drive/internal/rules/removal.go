package rules

import (
	"cmp"

	"simpan/internal/drive/internal/tree"
	"simpan/policy"
)

// Removal is a node that is to leave its folder, with the facts about all that is in it.
type Removal struct {
	*tree.Place
	Contents
}

// MayDelete decides on putting a node in the trash.
func MayDelete(s policy.Subject, removal Removal) policy.Decision {
	if n := removal.Last(); n.Temporary && !n.IsFolder && !removal.HasDocuments {
		return MayRemove(s, removal, policy.Write) // whoever may write must be able to clear away their editor's files
	}
	return MayRemove(s, removal, policy.Delete)
}

// MayMove decides on giving a node another place, out of the trash too. MOVE, restore, rollback and hand-over all ask it.
// An editor moves things about within what they edit. Any other move changes who reaches the node, and is for its owner.
func MayMove(s policy.Subject, removal Removal, to *Target) policy.Decision {
	if decision := MayRemove(s, removal, policy.Write); !decision.OK() {
		return decision
	}
	if decision := s.May(policy.Write, cmp.Or(to.Occupant, to.Folder).LastFacts()); !decision.OK() {
		return decision
	}
	hasDocuments := !removal.Last().Temporary || removal.HasDocuments
	gainsRole := hasDocuments && s.RoleOn(to.Folder.LastFacts()) > s.RoleOn(removal.LastFacts())
	switch {
	case removal.InPrivateFolder():
		return policy.Decision{Outcome: policy.Allowed} // it is the subject's own, and nobody else reaches it
	case to.Folder.InPrivateFolder():
		return denied("files belong inside a shared folder; Shared itself takes only editors' temporary files")
	case gainsRole || !editsAboveBoth(s, removal.Place, to.Folder):
		return s.May(policy.MoveOut, removal.LastFacts())
	}
	return policy.Decision{Outcome: policy.Allowed}
}

// MayRemove is the part of MayMove and MayDelete that concerns the source.
func MayRemove(s policy.Subject, removal Removal, action policy.Action) policy.Decision {
	return mayLeave(s, removal.Standing(), removal.Live, action)
}

func mayLeave(s policy.Subject, node tree.Standing, inside policy.Contents, action policy.Action) policy.Decision {
	if node.Fixed {
		return denied("a home, a space or an entry of Shared cannot be moved or deleted from here")
	}
	if decision := s.May(action, node.Facts); !decision.OK() {
		return decision
	}
	// A role on the node alone gives no right to change the folder that it is in.
	if !s.May(action, node.Folder).OK() {
		return denied("this needs the role editor on the folder that holds it")
	}
	return s.MayTakeAlong(inside)
}

// editsAboveBoth reports whether one folder that the subject edits holds the node both before and after a move.
func editsAboveBoth(s policy.Subject, from, folder *tree.Place) bool {
	for i, n := range from.Chain[:min(len(from.Chain)-1, len(folder.Chain))] {
		if n.ID == folder.Chain[i].ID && s.RoleOn(from.Facts[i]) >= policy.Editor {
			return true
		}
	}
	return false
}

// MayHandOver decides on giving all that is in a home to a successor. That is a move of it as one folder, by an owner
// of both homes who has the successor's clearance. Legal holds go along, so those on the leaver's files do not stop it.
// Whether the caller may offboard anyone is not decided here.
func MayHandOver(successor policy.Subject, home *tree.Place, inside Contents, to *tree.Place) policy.Decision {
	owner := policy.Subject{Active: successor.Active, Clearance: successor.Ceiling(), Housekeeping: true,
		Permissions: policy.Permissions{policy.FilesWrite: policy.TenantScope, policy.FilesDelete: policy.TenantScope}}
	all := home.Child(&tree.Node{TreeID: home.TreeID(), ParentID: home.Last().ID, IsFolder: true})
	for i := range all.Facts { // Child has made a copy
		all.Facts[i].Held = false
	}
	inside.Live.Held = false
	decision := MayMove(owner, Removal{all, inside}, &Target{Folder: to})
	switch decision.Outcome {
	case policy.Locked:
		decision.Reason = "a legal hold covers the successor's home"
	case policy.Denied, policy.Hidden:
		decision = denied("the successor is not cleared for all that the leaver holds")
	}
	return decision
}

func denied(reason string) policy.Decision {
	return policy.Decision{Outcome: policy.Denied, Reason: reason}
}

// Contents is the facts about all that is in a folder. "Live" is what was not deleted on its own.
type Contents struct {
	Live                  policy.Contents
	LiveBytes, TrashBytes int64
	FolderDepth           int
	// HasDocuments is true for a file that counts as a document, and for a folder with one inside.
	HasDocuments bool
	// SeenCount and SeenHighest are of the live files that the caller is cleared for.
	SeenCount   int
	SeenHighest policy.Level
	Locks       []tree.Lock
}
