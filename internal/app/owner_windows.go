package app

// copyOwner has nothing to do: a file inherits who may read it from the data directory.
func copyOwner(_, _ string) error { return nil }
