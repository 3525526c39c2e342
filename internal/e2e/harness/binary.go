package harness

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"simpan/internal/testenv"
)

// binaryVariable names a binary that scripts/test has built for all packages.
const binaryVariable = "SIMPAN_TEST_BINARY"

var (
	findRoot = sync.OnceValues(func() (string, error) {
		output, err := exec.Command("go", "env", "GOMOD").Output()
		return filepath.Dir(strings.TrimSpace(string(output))), err
	})
	buildOnce = sync.OnceValues(build)
)

// Root is the top directory of the repository.
func Root(t testing.TB) string {
	t.Helper()
	root, err := findRoot()
	testenv.Must(t, err)
	return root
}

// Binary is the path of simpan, built from this checkout, with the race detector if the tests have it.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := buildOnce()
	testenv.Must(t, err)
	return path
}

func build() (string, error) {
	root, err := findRoot()
	if err != nil {
		return "", err
	}
	if err := noteSources(root); err != nil {
		return "", err
	}
	if path := os.Getenv(binaryVariable); path != "" {
		return path, nil
	}
	// A lasting place lets go build skip the link when nothing has changed.
	path := filepath.Join(root, ".cache", "test", "simpan")
	arguments := []string{"build"}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		path += "-race"
		arguments = append(arguments, "-race")
	}
	unlock, err := lockBuild(filepath.Join(os.TempDir(), fmt.Sprintf("simpan-build-%d-%.8x.lock", os.Getuid(), sha256.Sum256([]byte(path)))))
	if err != nil {
		return "", err
	}
	defer unlock()
	command := exec.Command("go", append(arguments, "-o", path, "./cmd/simpan")...)
	command.Dir = root
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build simpan: %w\n%s", err, output)
	}
	return path, nil
}

// noteSources lists the source directories, which makes go test repeat a cached
// test when the server has changed although the test's own imports have not.
func noteSources(root string) error {
	return filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || path == root {
			return err
		}
		if strings.HasPrefix(entry.Name(), ".") || path == filepath.Join(root, "data") || path == filepath.Join(root, "dist") {
			return filepath.SkipDir
		}
		return nil
	})
}

// Tool returns the path of an installed program. Without it the test is skipped, or fails in CI.
func Tool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	testenv.Need(t, name, false)
	return ""
}
