package localdb

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"simpan/internal/config"
	"simpan/internal/durable"
)

const (
	downloadedVersion = 18 // for a new database
	downloadTimeout   = 15 * time.Minute
	// updateTimeout is shorter, since the server could be running meanwhile.
	updateTimeout    = 3 * time.Minute
	maxDownloadBytes = 256 << 20
	maxRedirects     = 10
	draftName        = "unpacking"
)

var errNotPublished = errors.New("not in the repository")

// download returns the bin directory of a downloaded PostgreSQL. It fetches one if root has none,
// or for a server that starts, if this Simpan knows a later minor version.
func (db *DB) download(ctx context.Context, major int, root string) (string, error) {
	var dirs []string
	entries, _ := os.ReadDir(root) // absent before the first download
	for _, entry := range entries {
		if entry.Name() != draftName {
			dirs = append(dirs, filepath.Join(root, entry.Name(), "bin"))
		}
	}
	present := newest(ctx, dirs, major)
	builds := db.opts.builds
	if builds == nil {
		builds = knownBuilds
	}
	wanted, known := builds[cmp.Or(major, present.major, downloadedVersion)]
	switch {
	case present.dir != "":
		return db.update(ctx, present, wanted, root), nil
	case !known:
		return "", fmt.Errorf("no known build of version %d", major)
	}
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	return db.fetchBuild(ctx, wanted, root)
}

// update never keeps a database from starting. The older programs stay, since another server may be running them.
func (db *DB) update(ctx context.Context, present programs, wanted build, root string) string {
	if !present.isBefore(wanted.version) || !db.opts.Serve || db.triedUpdate {
		return present.dir
	}
	db.triedUpdate = true
	ctx, cancel := context.WithTimeout(ctx, updateTimeout)
	defer cancel()
	dir, err := db.fetchBuild(ctx, wanted, root)
	if err != nil {
		db.opts.Log.Warn().Err(err).Stringer("running", present.version).Stringer("newer", wanted.version).
			Msg("could not download a newer PostgreSQL, which mends faults of this one; the next start tries again")
		return present.dir
	}
	return dir
}

func (db *DB) fetchBuild(ctx context.Context, wanted build, root string) (string, error) {
	if err := checkRepository(db.opts.DownloadURL); err != nil {
		return "", err
	}
	db.opts.Log.Info().Stringer("version", wanted.version).Str("into", root).Msg("downloading PostgreSQL")
	address := archiveURL(db.opts.DownloadURL, wanted.version)
	jar, err := fetch(ctx, address)
	if err != nil {
		return "", err
	}
	pinned, isPinned := wanted.digests[platform()]
	if !isPinned {
		db.opts.Log.Warn().Str("platform", platform()).Msg("Simpan has no checksum of PostgreSQL for this platform, and trusts the repository's")
		err = checkPublished(ctx, address, jar)
	} else if got := fmt.Sprintf("%x", sha256.Sum256(jar)); got != pinned {
		err = fmt.Errorf("the archive does not match the checksum that Simpan has for it: its SHA-256 is %s, not %s", got, pinned)
	}
	if err != nil {
		return "", err
	}
	return install(ctx, jar, root)
}

func checkRepository(repository string) error {
	if repository == "" {
		return errors.New("turned off")
	}
	address, err := url.Parse(repository)
	if err != nil {
		return err
	}
	return checkSecure(address)
}

// checkSecure refuses to take programs from a network on which anyone could change them.
func checkSecure(address *url.URL) error {
	if address.Scheme == "https" || config.IsLoopback(address.Hostname()) {
		return nil
	}
	return fmt.Errorf("%s is plain HTTP; SIMPAN_POSTGRES_DOWNLOAD_URL must lead to https, except on this machine", address.Redacted())
}

// install unpacks the archive aside and names it only once it has proved to run.
func install(ctx context.Context, jar []byte, root string) (string, error) {
	draft := filepath.Join(root, draftName)
	if err := errors.Join(os.RemoveAll(draft), os.MkdirAll(draft, 0o755)); err != nil {
		return "", err
	}
	defer os.RemoveAll(draft)
	if err := unpack(jar, draft); err != nil {
		return "", fmt.Errorf("unpack: %w", err)
	}
	if err := durable.SyncTree(draft); err != nil {
		return "", err
	}
	durable.SyncPath(root)
	unpacked, err := versionIn(ctx, filepath.Join(draft, "bin"))
	if err != nil {
		return "", err
	}
	final := filepath.Join(root, unpacked.String())
	if err := os.RemoveAll(final); err != nil {
		return "", err
	}
	return filepath.Join(final, "bin"), durable.Rename(draft, final)
}

// archiveURL follows the layout of the embedded-postgres-binaries project.
func archiveURL(repository string, v version) string {
	artifact := "embedded-postgres-binaries-" + platform()
	return fmt.Sprintf("%s/io/zonky/test/postgres/%s/%s.0/%[2]s-%[3]s.0.jar", strings.TrimRight(repository, "/"), artifact, v)
}

func checkPublished(ctx context.Context, address string, content []byte) error {
	// Every Maven artifact has a SHA-1; only newer ones have a SHA-256.
	digest := sha256.New()
	published, err := fetch(ctx, address+".sha256")
	if errors.Is(err, errNotPublished) {
		digest = sha1.New()
		published, err = fetch(ctx, address+".sha1")
	}
	if err != nil {
		return fmt.Errorf("checksum: %w", err)
	}
	digest.Write(content)
	if fields := bytes.Fields(published); len(fields) == 0 || !strings.EqualFold(string(fields[0]), hex.EncodeToString(digest.Sum(nil))) {
		return errors.New("the archive does not match its published checksum")
	}
	return nil
}

func fetch(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	client := http.Client{CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if len(via) >= maxRedirects {
			return errors.New("too many redirects")
		}
		return checkSecure(next.URL)
	}}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusOK:
		return io.ReadAll(http.MaxBytesReader(nil, response.Body, maxDownloadBytes))
	case http.StatusNotFound:
		return nil, fmt.Errorf("%s is %w", request.URL.Redacted(), errNotPublished)
	default:
		return nil, fmt.Errorf("%s: %s", request.URL.Redacted(), response.Status)
	}
}
