package rules

import (
	"github.com/google/uuid"

	"simpan/internal/drive/internal/tree"
	"simpan/policy"
)

// Abilities is what a client may try on an entry. WebDAV locks pass, and what is hidden in a folder is not told, so neither counts.
type Abilities struct {
	// Write is a file's content, or new entries in a folder. Move is within what the subject edits.
	Download, Write, Delete, Move bool
}

// AbilitiesOn needs an entry with the Detail's Identity, Role and Holds.
func AbilitiesOn(s policy.Subject, e *tree.Entry) Abilities {
	if e.ID == uuid.Nil {
		return Abilities{Download: true}
	}
	can := Abilities{Download: s.May(policy.Download, e.Standing.Facts).OK()}
	if inside := (policy.Contents{Held: e.HeldInside}); e.Lockable {
		can.Write = s.May(policy.Write, e.Standing.Facts).OK()
		can.Delete, can.Move = mayLeave(s, e.Standing, inside, policy.Delete).OK(), mayLeave(s, e.Standing, inside, policy.Write).OK()
	}
	return can
}
