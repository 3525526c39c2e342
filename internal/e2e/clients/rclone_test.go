package clients

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// program is an installed client, with a home directory of its own and nothing of the test's environment.
type program struct {
	path, home string
	env        []string
}

func installed(t *testing.T, name string) program {
	home := t.TempDir()
	return program{harness.Tool(t, name), home, []string{"HOME=" + home, "PATH=" + os.Getenv("PATH"), "LANG=C.UTF-8"}}
}

func (p program) try(t *testing.T, input string, arguments ...string) (string, error) {
	command := exec.CommandContext(t.Context(), p.path, arguments...)
	command.Env, command.Dir, command.Stdin = p.env, p.home, strings.NewReader(input)
	printed, err := command.CombinedOutput()
	return string(printed), err
}

func (p program) run(t *testing.T, arguments ...string) string {
	t.Helper()
	printed, err := p.try(t, "", arguments...)
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", filepath.Base(p.path), arguments, err, printed)
	}
	return printed
}

func (p program) fails(t *testing.T, arguments ...string) string {
	t.Helper()
	printed, err := p.try(t, "", arguments...)
	if err == nil {
		t.Fatalf("%s %q did not fail:\n%s", filepath.Base(p.path), arguments, printed)
	}
	return printed
}

func (p program) write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(p.home, name)
	testenv.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	testenv.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// rcloneFor has the two remotes that docs/clients.md describes: home: and drive:.
func rcloneFor(t *testing.T, u user) program {
	p := installed(t, "rclone")
	common := "type = webdav\nvendor = nextcloud\nuser = " + u.Email + "\npass = " + rcloneObscure(t, p, u.Password) + "\npacer_min_sleep = 0\n"
	config := p.write(t, "rclone.conf", "[home]\n"+common+"url = "+u.URL+"/remote.php/dav/files/"+u.Email+"\n"+
		"[drive]\n"+common+"url = "+u.URL+"/dav\nnextcloud_chunk_size = 0\n")
	p.env = append(p.env, "RCLONE_CONFIG="+config, "RCLONE_RETRIES=1", "RCLONE_LOW_LEVEL_RETRIES=2")
	return p
}

func rcloneObscure(t *testing.T, p program, password string) string {
	return strings.TrimSpace(p.run(t, "obscure", "--config=", password))
}

func (w world) rclone(t *testing.T) {
	runAll(t, map[string]func(*testing.T){
		"doubled slashes":      w.rcloneWithDoubledSlashes,
		"as instructed":        w.rcloneAsInstructed,
		"sync, check and move": w.rcloneSyncs, "a rename of case alone": w.rcloneCase, "over quota": w.rcloneOverQuota, "a large file": w.rcloneLargeFile,
	})
}

// rcloneAsInstructed types the commands of the start-up banner and of the manual, with a password that the server made.
func (w world) rcloneAsInstructed(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/clients.md")
	testenv.Must(t, err)
	instructions := w.nodes[0].Log() + strings.ReplaceAll(string(manual), "\\\n", "")
	commands := regexp.MustCompile(`rclone config create .*`).FindAllString(instructions, -1)
	if len(commands) < 3 {
		t.Fatalf("want the banner's command and the manual's two, got %q", commands)
	}

	device := w.owner.credential(t, w.owner.API(t, "POST", "/me/tokens", `{"name": "rclone"}`))
	filled := strings.NewReplacer("https://"+publicHost, w.owner.URL, "https://HOST", w.owner.URL,
		"EMAIL", w.owner.Email, "aminah@example.org", w.owner.Email, "PASSWORD", device.Token)
	rclone := installed(t, "rclone")
	for _, command := range commands {
		if command = filled.Replace(command); !strings.Contains(command, " url="+w.owner.URL+"/") {
			t.Fatalf("this names another server: %s", command)
		}
		arguments := strings.Fields(command)[1:]
		rclone.run(t, arguments...)
		rclone.run(t, "lsf", arguments[2]+":")
	}
}

func (w world) rcloneSyncs(t *testing.T) {
	f, rclone := w.newFolder(t), rcloneFor(t, w.owner)
	remote := "home:" + f.Name
	for _, name := range awkwardNames() {
		rclone.write(t, "local/"+name, name)
	}
	edited, then := rclone.write(t, "local/a; #b %c?/edited.txt", "one"), time.Unix(1_000_000_000, 0)
	testenv.Must(t, os.Chtimes(edited, then, then))
	rclone.run(t, "sync", "local", remote)
	contains(t, rclone.run(t, "sync", "-v", "local", remote), "There was nothing to transfer")
	checked := rclone.run(t, "check", "local", remote)
	if contains(t, checked, "0 differences found"); strings.Contains(checked, "could not be checked") {
		t.Errorf("hashes are missing:\n%s", checked)
	}
	before := w.owner.file(t, f.home+"/a; #b %c?/edited.txt")
	equal(t, "time", before.Modified.Unix(), then.Unix())

	then = then.Add(time.Hour)
	testenv.Must(t, os.Chtimes(edited, then, then))
	rclone.run(t, "sync", "local", remote)
	equal(t, "time after a touch", w.owner.file(t, before.Path).Modified.Unix(), then.Unix())

	// Only the hash tells this edit, which has the same size and time.
	rclone.write(t, "local/a; #b %c?/edited.txt", "two")
	testenv.Must(t, os.Chtimes(edited, then, then))
	contains(t, rclone.fails(t, "check", "local", remote), "1 differences found")
	rclone.run(t, "sync", "--checksum", "local", remote)

	contains(t, rclone.run(t, "copy", "-v", remote+"/a; #b %c?", remote+"/copied"), "server-side")
	rclone.run(t, "move", remote+"/a; #b %c?", remote+"/moved")
	after := w.owner.file(t, f.home+"/moved/edited.txt")
	equal(t, "id", after.ID, before.ID)
	equal(t, "version", after.Version, 2)
	w.owner.reads(t, f.home+"/copied/edited.txt", "two")

	w.owner.share(t, f.file, w.editor, "viewer")
	theirs := rcloneFor(t, w.editor)
	theirs.run(t, "copy", "drive:"+f.shared[1:], "fetched", "--exclude", strings.Repeat("n", 255))
	contains(t, rclone.run(t, "check", "--one-way", "--exclude", "/{copied,moved}/**", filepath.Join(theirs.home, "fetched"), "local"), "26 matching files")
}

func (w world) rcloneCase(t *testing.T) {
	for name, rename := range map[string][2]string{"file": {"docs/notes.txt", "docs/Notes.txt"}, "folder": {"docs", "Docs"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, rclone := w.newFolder(t), rcloneFor(t, w.owner)
			rclone.write(t, "local/docs/notes.txt", "notes")
			w.owner.mkcol(t, f.home+"/docs")
			document := w.owner.putLabelled(t, f.home+"/docs/notes.txt", "notes", secret)
			testenv.Must(t, os.Rename(filepath.Join(rclone.home, "local", rename[0]), filepath.Join(rclone.home, "local", rename[1])))

			contains(t, rclone.fails(t, "sync", "local", "home:"+f.Name), "letter case")
			w.owner.reads(t, document.Path, "notes")
			rclone.run(t, "sync", "--ignore-case-sync", "local", "home:"+f.Name, "--checksum")
			equal(t, "id", w.owner.file(t, document.Path).ID, document.ID)
			equal(t, "files in the trash", len(w.owner.trash(t, f.home, false)), 0)
		})
	}
}

func (w world) rcloneOverQuota(t *testing.T) {
	u := w.userWithQuota(t, 1000)
	rclone := rcloneFor(t, u)
	u.put(t, "/Home/a.txt", "good")
	rclone.write(t, "local/a.txt", strings.Repeat("x", 2000))
	contains(t, rclone.fails(t, "sync", "local", "home:"), "over quota")
	u.reads(t, "/Home/a.txt", "good")

	var about struct{ Total, Used, Free int }
	testenv.Must(t, json.Unmarshal([]byte(rclone.run(t, "about", "--json", "home:")), &about))
	equal(t, "about", about, struct{ Total, Used, Free int }{1000, 4, 996})
}

// From 1.63 rclone sends this in pieces.
func (w world) rcloneLargeFile(t *testing.T) {
	f, rclone := w.newFolder(t), rcloneFor(t, w.owner)
	rclone.env = append(rclone.env, "RCLONE_WEBDAV_NEXTCLOUD_CHUNK_SIZE=256k")
	rclone.write(t, "local/large.bin", strings.Repeat("0123456789", 100_000))
	rclone.run(t, "copy", "local", "home:"+f.Name)
	contains(t, rclone.run(t, "check", "--download", "local", "home:"+f.Name), "1 matching files")
}
