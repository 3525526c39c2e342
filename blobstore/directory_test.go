package blobstore

import (
	"os"
	"path/filepath"
	"testing"
)

func TestVanishedVolumeIsAnOutageNotDamage(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	ref := put(t, store, content(10))
	root := store.backend.(*directory).root
	must(t, os.Rename(root, root+".away"))
	wantOutage(t, store, ref)
	_, away := os.Stat(root)
	must(t, os.Rename(root+".away", root))
	wantError(t, store.backend.(*directory).objectFault(ref.Object, away), ErrUnavailable)
	wantContent(t, store, ref, content(10))
	put(t, store, content(10))
}

func TestDirectoryIgnoresStrangeFiles(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	root := store.backend.(*directory).root
	for _, path := range []string{"notes.txt", "00/.DS_Store", "00/ff" + newName()[2:], "tmp/notes.txt"} {
		must(t, os.WriteFile(filepath.Join(root, path), nil, 0o600))
	}
	wantSwept(t, store, 0, 0)
	if names := objectNames(t, store); len(names) > 0 {
		t.Errorf("listed %v", names)
	}
}

// wantOutage checks that every operation says that the storage is unavailable.
func wantOutage(t *testing.T, store *Store, ref Ref) {
	t.Helper()
	ctx, data := t.Context(), content(twoParts)
	operations := map[string]func() error{
		"ping":      func() error { return store.Ping(ctx) },
		"delete":    func() error { return store.Delete(ctx, ref.Object) },
		"stat":      func() error { _, err := store.Stat(ctx, ref.Object); return err },
		"read":      func() error { _, err := tryRead(ctx, store, ref, 0, 1); return err },
		"sweep":     func() error { _, err := store.SweepUploads(ctx, 0); return err },
		"put small": func() error { _, err := tryPut(ctx, store, data[:1]); return err },
		"put large": func() error { _, err := tryPut(ctx, store, data); return err },
		"list": func() (last error) {
			for _, err := range store.Objects(ctx) {
				last = err
			}
			return last
		},
	}
	results := map[string]chan error{}
	for name, operation := range operations {
		result := make(chan error, 1)
		results[name] = result
		go func() { result <- operation() }()
	}
	for name, result := range results {
		t.Run(name, func(t *testing.T) { wantError(t, <-result, ErrUnavailable) })
	}
}
