//go:build unix

package localdb

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"simpan/internal/testenv"
)

// packJar builds an archive in the repository's format whose programs run the installed PostgreSQL.
func packJar(t *testing.T, extra ...tar.Header) []byte {
	t.Helper()
	return packRelease(t, "", extra...)
}

// packRelease is packJar for programs that claim to be of some version, if one is given.
func packRelease(t *testing.T, claimed string, extra ...tar.Header) []byte {
	t.Helper()
	var plain, jar bytes.Buffer
	entries := tar.NewWriter(&plain)
	var err error
	for _, program := range []string{"initdb", "postgres"} {
		script := fmt.Sprintf("#!/bin/sh\nexec '%s' \"$@\"\n", filepath.Join(installedPostgres(t), program))
		if claimed != "" {
			script = "#!/bin/sh\necho 'postgres (PostgreSQL) " + claimed + "'\n"
		}
		err = errors.Join(err, entries.WriteHeader(&tar.Header{Name: "./libexec/" + program, Mode: 0o755, Size: int64(len(script))}))
		_, writeErr := entries.Write([]byte(script))
		link := tar.Header{Name: "bin/" + program, Typeflag: tar.TypeSymlink, Linkname: "../libexec/" + program}
		err = errors.Join(err, writeErr, entries.WriteHeader(&link))
	}
	for _, header := range extra {
		err = errors.Join(err, entries.WriteHeader(&header))
	}
	err = errors.Join(err, entries.Close())

	archive := zip.NewWriter(&jar)
	inner, createErr := archive.Create("postgres-test.txz")
	compress := exec.Command("xz") // as the publisher's tar -cJ runs it
	compress.Stdin, compress.Stdout = &plain, inner
	if err := errors.Join(err, createErr, compress.Run(), archive.Close()); err != nil {
		t.Fatal(err)
	}
	return jar.Bytes()
}

// repository serves files by extension on loopback and counts requests for the archive.
func repository(t *testing.T, files map[string]string) (Options, *atomic.Int32) {
	t.Helper()
	var downloads atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		content, ok := files[path.Ext(r.URL.Path)]
		if !ok || !strings.HasPrefix(r.URL.Path, "/maven2/io/zonky/test/postgres/embedded-postgres-binaries-") {
			http.NotFound(w, r)
			return
		}
		if path.Ext(r.URL.Path) == ".jar" {
			downloads.Add(1)
		}
		fmt.Fprint(w, content)
	}))
	t.Cleanup(server.Close)
	opts := deepOptions(t)
	opts.DownloadURL, opts.installed = server.URL+"/maven2/", func() []string { return nil }
	opts.builds = map[int]build{downloadedVersion: {version: version{downloadedVersion, 0}}} // with no checksum of its own
	return opts, &downloads
}

func published(jar []byte) map[string]string {
	return map[string]string{".jar": string(jar), ".sha256": fmt.Sprintf("%x", sha256.Sum256(jar))}
}

// The download tests are not parallel: a program cannot be run while another test's
// starting child still shares the descriptor that wrote it.
func TestDownloadsOnce(t *testing.T) {
	opts, downloads := repository(t, published(packJar(t)))
	if account, err := (&DB{opts: opts}).chooseAccount(t.Context()); err != nil {
		t.Fatal(err)
	} else if account.switched {
		// Unless the account owns a data directory that it can reach, the download goes to the machine's shared cache.
		if opts.DataDir, err = os.MkdirTemp("", "simpan"); err != nil {
			t.Fatal(err)
		}
		defer os.RemoveAll(opts.DataDir)
		if err := os.Chown(opts.DataDir, account.uid, account.gid); err != nil {
			t.Fatal(err)
		}
	}
	db := open(t, opts)
	query(t, db, writeProof)
	mustClose(t, db)
	db = open(t, opts)
	defer mustClose(t, db)
	if got := query(t, db, readProof); got != "kept" || downloads.Load() != 1 {
		t.Errorf("read %q after %d downloads", got, downloads.Load())
	}
}

func TestDownloadIsChecked(t *testing.T) {
	jar := packJar(t)
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"only a SHA-1":   {map[string]string{".jar": string(jar), ".sha1": fmt.Sprintf("%X  postgres.jar\n", sha1.Sum(jar))}, ""},
		"absent":         {nil, "not in the repository"},
		"no checksum":    {map[string]string{".jar": string(jar)}, "checksum"},
		"cut short":      {map[string]string{".jar": string(jar[:100]), ".sha256": published(jar)[".sha256"]}, "does not match"},
		"not an archive": {published([]byte("<html>Sign in</html>")), "unpack"},
		"stray entry":    {published(packJar(t, tar.Header{Name: "../stray"})), "escapes"},
	} {
		opts, _ := repository(t, c.files)
		root := filepath.Join(opts.DataDir, downloadName)
		_, err := (&DB{opts: opts}).findPrograms(t.Context(), anyVersion, root)
		if c.want == "" {
			if err != nil {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "apt install postgresql") {
			t.Errorf("%s: got %v, want %q and advice", name, err, c.want)
		}
		if left, _ := os.ReadDir(root); len(left) > 0 {
			t.Errorf("%s: left %v", name, left)
		}
	}
}

func pinned(v version, jar []byte) map[int]build {
	return map[int]build{v.major: {v, map[string]string{platform(): fmt.Sprintf("%x", sha256.Sum256(jar))}}}
}

func TestAServerTakesALaterMinorVersionIfItIsThePinnedOne(t *testing.T) {
	older, newer, forged := packRelease(t, "18.3"), packRelease(t, "18.6"), packRelease(t, "18.7")
	root := t.TempDir()
	start := func(served []byte, builds map[int]build, serve bool) (running string, downloads int32, err error) {
		opts, count := repository(t, published(served))
		opts.builds, opts.Serve = builds, serve
		db := &DB{opts: opts}
		_, _ = db.findPrograms(t.Context(), 18, root)
		dir, err := db.findPrograms(t.Context(), 18, root) // as after a crash of PostgreSQL
		found, _ := versionIn(t.Context(), dir)
		return found.String(), count.Load(), err
	}
	wanted := pinned(version{18, 6}, newer)
	if _, _, err := start(forged, wanted, true); err == nil || !strings.Contains(err.Error(), "the checksum that Simpan has") {
		t.Fatalf("another archive, with its own checksum beside it, gave %v", err)
	}
	_, _, err := start(older, pinned(version{18, 3}, older), true)
	testenv.Must(t, errors.Join(err, os.Rename(filepath.Join(root, "18.3"), filepath.Join(root, "18")))) // as earlier releases named it

	for _, step := range []struct {
		what      string
		served    []byte
		serve     bool
		running   string
		downloads int32
	}{
		{"a command", newer, false, "18.3", 0},
		{"a failed update", forged, true, "18.3", 1},
		{"an update", newer, true, "18.6", 1},
		{"the next start", newer, true, "18.6", 0},
	} {
		if running, downloads, err := start(step.served, wanted, step.serve); err != nil || running != step.running || downloads != step.downloads {
			t.Errorf("%s runs %s after %d downloads: %v", step.what, running, downloads, err)
		}
	}
}

func TestPlainHTTPStaysOnThisMachine(t *testing.T) {
	t.Parallel()
	for address, want := range map[string]bool{
		"https://maven.example.org": true, "http://127.0.0.1:8081": true, "http://[::1]": true, "http://localhost/m2": true,
		"http://maven.example.org": false, "http://localhost.example.org": false,
	} {
		if err := checkRepository(address); (err == nil) != want {
			t.Errorf("%s: %v", address, err)
		}
	}
	// An address without a host, so that nothing is reached if the check is missing.
	server := httptest.NewServer(http.RedirectHandler("http:///postgres.jar", http.StatusFound))
	defer server.Close()
	if _, err := fetch(t.Context(), server.URL); err == nil || !strings.Contains(err.Error(), "is plain HTTP") {
		t.Errorf("a redirect gave %v", err)
	}
}

func TestAMissingWindowsRuntimeIsNamed(t *testing.T) {
	t.Parallel()
	if cause := causeOfExit(-1073741515, nil); !strings.Contains(cause, "Visual C++ Redistributable") {
		t.Errorf("got %q", cause)
	}
}
