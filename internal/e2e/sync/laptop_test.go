package sync

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// The client logs each request so.
const (
	loggedPut     = "PUT of"
	loggedDelete  = "PropagateRemoteDelete"
	loggedListing = "LSCOL of"
)

// laptop is a folder that nextcloudcmd syncs with an app password.
type laptop struct {
	t testing.TB
	*harness.Client
	home, dir string
	// clock dates each edit later than the last, since the client compares whole seconds.
	clock time.Time
}

type appPassword struct {
	Name     string `json:"name"`
	Cap      string `json:"max_classification,omitempty"`
	ReadOnly bool   `json:"read_only"`
}

func withAppPassword(t testing.TB, user *harness.Client, limits appPassword) *harness.Client {
	t.Helper()
	made := harness.Decode[struct{ Token string }](t, user.API(t, "POST", "/me/tokens", limits).Want(t, 201))
	return &harness.Client{URL: user.URL, ID: user.ID, Email: user.Email, Password: made.Token}
}

func newLaptop(t testing.TB, user *harness.Client, limits appPassword) *laptop {
	t.Helper()
	limits.Name = "laptop"
	return &laptop{t: t, Client: withAppPassword(t, user, limits), home: t.TempDir(), dir: t.TempDir(), clock: time.Now().Add(-time.Hour)}
}

// try runs one sync, and gives what the client logged.
func (l *laptop) try() (string, error) {
	ctx, cancel := context.WithTimeout(l.t.Context(), time.Hour)
	defer cancel()
	command := exec.CommandContext(ctx, harness.Tool(l.t, "nextcloudcmd"), "--non-interactive", "-h", "-u", l.Email, "-p", l.Password, l.dir, l.URL)
	command.Env = []string{"HOME=" + l.home, "LANG=C.UTF-8"}
	printed, err := command.CombinedOutput()
	return string(printed), err
}

func (l *laptop) sync() string {
	l.t.Helper()
	printed, err := l.try()
	if err != nil {
		var warnings []string
		for line := range strings.Lines(printed) {
			if strings.Contains(line, "[ warning") || strings.Contains(line, "[ critical") {
				warnings = append(warnings, line)
			}
		}
		l.t.Fatalf("nextcloudcmd: %v\n%s", err, strings.Join(warnings, ""))
	}
	return printed
}

// syncRefused is a sync in which the server refuses something, and says why.
func (l *laptop) syncRefused(cause string) {
	l.t.Helper()
	if printed, _ := l.try(); !strings.Contains(printed, cause) {
		l.t.Fatalf("the client did not log %q", cause)
	}
}

func (l *laptop) write(path, content string) {
	l.t.Helper()
	path, l.clock = filepath.Join(l.dir, path), l.clock.Add(2*time.Second)
	testenv.Must(l.t, os.MkdirAll(filepath.Dir(path), 0o700))
	_ = os.Chmod(path, 0o600) // the client protects what may not be changed
	testenv.Must(l.t, os.WriteFile(path, []byte(content), 0o600))
	testenv.Must(l.t, os.Chtimes(path, l.clock, l.clock))
}

func (l *laptop) rename(from, to string) {
	l.t.Helper()
	testenv.Must(l.t, os.Rename(filepath.Join(l.dir, from), filepath.Join(l.dir, to)))
}

func (l *laptop) remove(path string) {
	l.t.Helper()
	testenv.Must(l.t, os.RemoveAll(filepath.Join(l.dir, path)))
}

// files gives the content of each file, without the client's own.
func (l *laptop) files() map[string]string {
	l.t.Helper()
	files, root := map[string]string{}, os.DirFS(l.dir)
	testenv.Must(l.t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(path, ".") {
			return err
		}
		content, err := os.ReadFile(filepath.Join(l.dir, path))
		files[path] = string(content)
		return err
	}))
	return files
}

func (l *laptop) wantFiles(want map[string]string) {
	l.t.Helper()
	if got := l.files(); !maps.Equal(got, want) {
		l.t.Fatalf("the laptop has\n%.60q, want\n%.60q", got, want)
	}
}

func (l *laptop) lacks(path string) {
	l.t.Helper()
	if _, err := os.Stat(filepath.Join(l.dir, path)); !errors.Is(err, fs.ErrNotExist) {
		l.t.Errorf("the laptop still has %s (%v)", path, err)
	}
}

type file struct {
	ID      string
	Label   string `json:"classification"`
	Guessed bool   `json:"classification_guessed"`
	Version int    `json:"version_number"`
}

func fileAt(t testing.TB, user *harness.Client, path string) file {
	t.Helper()
	return harness.Decode[file](t, user.LookUp(t, "/"+path).Want(t, 200))
}

// put makes the folders above a file too.
func put(t testing.TB, user *harness.Client, path, content string) file {
	t.Helper()
	names := strings.Split(path, "/")
	for i := 2; i < len(names); i++ {
		user.DAV(t, "MKCOL", "/"+strings.Join(names[:i], "/"), "").Want(t, 201, 405)
	}
	user.DAV(t, "PUT", "/"+path, content).Want(t, 201, 204)
	return fileAt(t, user, path)
}

func wantContent(t testing.TB, user *harness.Client, path, want string) {
	t.Helper()
	if got := user.DAV(t, "GET", "/"+path, "").Want(t, 200).Text(); got != want {
		t.Errorf("%s holds %.60q, want %.60q", path, got, want)
	}
}

func raise(t testing.TB, user *harness.Client, f file, label string) {
	t.Helper()
	user.API(t, "PUT", "/files/"+f.ID+"/classification", `{"classification":"`+label+`","reason":"its subject"}`).Want(t, 200)
}

func newSpace(t testing.TB, server *harness.Server, name string, roles map[*harness.Client]string) {
	t.Helper()
	id := server.Admin().API(t, "POST", "/spaces", `{"name":"`+name+`"}`).Want(t, 201).ID(t)
	for member, role := range roles {
		server.Admin().API(t, "PUT", "/spaces/"+id+"/members/"+member.ID, `{"role":"`+role+`"}`).Want(t, 200)
	}
}

func count(t testing.TB, user *harness.Client, route string) int {
	t.Helper()
	return len(harness.Decode[struct{ Items []json.RawMessage }](t, user.API(t, "GET", route, nil).Want(t, 200)).Items)
}
