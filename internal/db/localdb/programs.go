package localdb

import (
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

const oldestVersion = 15

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)(?:\.(\d+))?`)

// version is a release of PostgreSQL. A database stays on the major version that created it.
type version struct{ major, minor int }

func (v version) String() string { return fmt.Sprintf("%d.%d", v.major, v.minor) }

func (v version) isBefore(other version) bool {
	return cmp.Or(cmp.Compare(v.major, other.major), cmp.Compare(v.minor, other.minor)) < 0
}

// programs is a directory with postgres and initdb. The zero value is none.
type programs struct {
	dir string
	version
}

// installedDirs lists the directories in which PostgreSQL is commonly installed.
func installedDirs() []string {
	var dirs []string
	if path, err := exec.LookPath("postgres"); err == nil {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			dirs = append(dirs, filepath.Dir(path))
		}
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin", // Debian, Ubuntu
		"/usr/pgsql-*/bin",          // RHEL
		"/usr/libexec/postgresql*",  // Alpine
		"/usr/local/pgsql/bin",
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
		"/Applications/Postgres.app/Contents/Versions/*/bin",
		`C:\Program Files\PostgreSQL\*\bin`,
	} {
		matches, _ := filepath.Glob(pattern) // fails only on a malformed pattern
		dirs = append(dirs, matches...)
	}
	return dirs
}

// findPrograms returns a directory with PostgreSQL of the given major version.
// For anyVersion it takes the newest.
func (db *DB) findPrograms(ctx context.Context, major int, downloads string) (string, error) {
	wanted := fmt.Sprintf("PostgreSQL %d or later", oldestVersion)
	packages := "apt install postgresql, dnf install postgresql-server or brew install postgresql"
	if major != anyVersion {
		wanted = fmt.Sprintf("PostgreSQL %d, the version that created it,", major)
		packages = fmt.Sprintf("apt install postgresql-%d, dnf install postgresql%[1]d-server or brew install postgresql@%[1]d", major)
	}
	if db.opts.BinDir != "" {
		dir, err := filepath.Abs(db.opts.BinDir)
		if err == nil && newest(ctx, []string{dir}, major).dir == "" {
			err = fmt.Errorf("the private database needs %s and SIMPAN_POSTGRES_BIN_DIR (%s) holds no such postgres and initdb", wanted, dir)
		}
		return dir, err
	}

	installed := db.opts.installed
	if installed == nil {
		installed = installedDirs
	}
	if found := newest(ctx, installed(), major); found.dir != "" {
		return found.dir, nil
	}
	dir, err := db.download(ctx, major, downloads)
	if err != nil {
		return "", fmt.Errorf("the private database needs %s and it is not installed (download: %w); install it with %s, or set SIMPAN_DATABASE_URL", wanted, err, packages)
	}
	return dir, nil
}

// Source says where the PostgreSQL for a new database would come from. It downloads nothing.
func Source(ctx context.Context, opts Options) (string, error) {
	dirs := installedDirs()
	if opts.BinDir != "" {
		dirs = []string{opts.BinDir}
	}
	if found := newest(ctx, dirs, anyVersion); found.dir != "" {
		return fmt.Sprintf("PostgreSQL %s in %s", found.version, found.dir), nil
	}
	if opts.BinDir != "" {
		return "", fmt.Errorf("SIMPAN_POSTGRES_BIN_DIR (%s) holds no PostgreSQL %d or later", opts.BinDir, oldestVersion)
	}
	if err := checkRepository(opts.DownloadURL); err != nil {
		return "", fmt.Errorf("PostgreSQL is not installed (download: %w)", err)
	}
	return fmt.Sprintf("a download of PostgreSQL %s", knownBuilds[downloadedVersion].version), nil
}

func newest(ctx context.Context, dirs []string, major int) (best programs) {
	for _, dir := range dirs {
		found, err := versionIn(ctx, dir)
		if err == nil && found.major >= oldestVersion && best.isBefore(found) && (major == anyVersion || found.major == major) {
			best = programs{dir, found}
		}
	}
	return best
}

func versionIn(ctx context.Context, dir string) (version, error) {
	if _, err := exec.LookPath(filepath.Join(dir, "initdb")); err != nil {
		return version{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version")
	command.Env = childEnvironment()
	output, err := command.CombinedOutput()
	if err != nil {
		return version{}, fmt.Errorf("%s does not run: %w: %s", command.Path, err, causeOfExit(command.ProcessState.ExitCode(), output))
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return version{}, fmt.Errorf("%s reports no version", command.Path)
	}
	major, err := strconv.Atoi(string(match[1]))
	minor, _ := strconv.Atoi(string(match[2])) // a beta has none
	return version{major, minor}, err
}

// statusDLLNotFound is the exit code with which Windows ends, in silence, a program that lacks a library.
const statusDLLNotFound uint32 = 0xC0000135

func causeOfExit(code int, output []byte) string {
	if uint32(code) == statusDLLNotFound {
		return "a library is missing; PostgreSQL needs VCRUNTIME140.dll, so install the Microsoft Visual C++ Redistributable (x64)"
	}
	return string(output)
}
