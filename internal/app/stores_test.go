package app

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"simpan/internal/config"
	"simpan/internal/testenv"
)

func TestMaintenanceOpensOnlyWhatWasServed(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	cfg := &config.Config{DataDir: dir, PostgresDownloadURL: config.DownloadOff}
	if _, err := Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), "no database in the data directory") {
		t.Errorf("without a private database: %v", err)
	}
	cfg.DatabaseURL = testenv.DatabaseURL(t)
	if _, err := Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), "no Simpan installation") {
		t.Errorf("on an empty database: %v", err)
	}
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a refused command made the data directory: %v", err)
	}

	server, err := open(t.Context(), cfg, serving)
	testenv.Must(t, err)
	command, err := Open(t.Context(), cfg)
	testenv.Must(t, err)
	if command.Ring.DeploymentID != server.Ring.DeploymentID {
		t.Error("the command opened another deployment")
	}
	testenv.Must(t, errors.Join(command.Close(), server.Close()))
}

func TestOnlyOurOwnDirectoryIsRestricted(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	for content, want := range map[string]fs.FileMode{"master.key": 0o700, "someone's notes": 0o755} {
		dir := t.TempDir()
		testenv.Must(t, errors.Join(os.Chmod(dir, 0o755), os.WriteFile(filepath.Join(dir, content), nil, 0o600)))
		testenv.Must(t, makeDataDir(new(zerolog.Nop()), dir))
		if info, err := os.Stat(dir); err != nil || info.Mode().Perm() != want {
			t.Errorf("with %s: %v, %v", content, info.Mode(), err)
		}
	}
}
