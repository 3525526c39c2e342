package app

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"simpan/internal/durable"
	"simpan/internal/storage"
)

// makeDataDir is called only when something is to be kept there, so a node with
// external stores runs on a read-only file system.
func makeDataDir(log *zerolog.Logger, dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("SIMPAN_DATA_DIR: %w", err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("SIMPAN_DATA_DIR: %w", err)
	}
	durable.SyncPath(dir)
	// The mode of a directory shared with other things, such as /tmp, is not ours to change.
	foreign := slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
		return !slices.ContainsFunc([]string{keyFileName, storage.DirectoryName, "postgres*", "run", "lost+found", ".*"}, func(pattern string) bool {
			matches, _ := filepath.Match(pattern, entry.Name())
			return matches
		})
	})
	if !foreign {
		if err := restrict(dir); err != nil {
			log.Warn().Err(err).Msg("cannot close the data directory to other accounts")
		}
	}
	return nil
}
