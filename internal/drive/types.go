package drive

import (
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
)

// These types are part of the drive's interface, and are declared in the packages that work with them.
type (
	// Path names a file by its place or its id.
	Path = paths.Path
	// File is a file or folder as the API and the console show it.
	File = tree.File
	// ExcerptPart is a piece of a search result's excerpt.
	ExcerptPart = tree.ExcerptPart
	// ContentSearch says whether a file's content is searchable.
	ContentSearch = tree.ContentSearch
	// Entry is a file or folder as a file system shows it.
	Entry = tree.Entry
	// Detail says what to load of each file beyond the basics.
	Detail = tree.Detail
	// Lock is a WebDAV lock.
	Lock = tree.Lock
	// Property is a WebDAV dead property.
	Property = tree.Property
	// Tuning is the sizes that tests make small.
	Tuning = txn.Tuning
	// Abilities is what a client may try on an entry.
	Abilities = rules.Abilities
	// Conditions is what a client demands of the present state.
	Conditions = rules.Conditions
	// StateList is one list of an If header.
	StateList = rules.StateList
	// StateTerm is one term of such a list.
	StateTerm = rules.StateTerm
)
