package drive

// These let a client foresee what the drive makes of a name, before it sends anything.

// StoredName returns a name as the drive would store it, or the reason that it would be refused.
func StoredName(name string) (string, error) { return cleanName(name) }

// FoldedName is equal for names that one folder cannot hold together.
func FoldedName(name string) string { return nameKey(name) }

// IsWorkingName reports whether the drive takes a name for that of an editor's temporary file or folder.
func IsWorkingName(name string, isFolder bool) bool { return workKindOf(name, isFolder) != ordinary }
