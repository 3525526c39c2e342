package sync

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
)

func TestSync(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	t.Cleanup(func() { server.WantBalanced(t) })
	for name, test := range map[string]func(*testing.T, *harness.Server){
		"BothWays": bothWays, "TwoPeople": twoPeople, "Rights": rights, "Labels": labels,
		"Android": android, "iOS": iOS, "Addresses": addresses, "Conditions": conditions, "Permissions": permissions,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, server)
		})
	}
}

func bothWays(t *testing.T, server *harness.Server) {
	user, colleague := server.NewUser(t, "director"), server.NewUser(t, "director")
	newSpace(t, server, "Both ways", map[*harness.Client]string{user: "editor"})
	want := map[string]string{"Home/a/b/c/deep.txt": "one", "Home/plan.txt": "one", "Home/old/gone.txt": "one", "Spaces/Both ways/x/minutes.txt": "one"}
	for path, content := range want {
		put(t, user, path, content)
	}
	put(t, colleague, "Home/lent/x/memo.txt", "one")
	colleague.Share(t, fileAt(t, colleague, "Home/lent").ID, user.ID, "editor")
	colleague.Share(t, put(t, colleague, "Home/alone.txt", "one").ID, user.ID, "editor")
	want["Shared/lent/x/memo.txt"], want["Shared/alone.txt"] = "one", "one"
	plan, folder := fileAt(t, user, "Home/plan.txt"), fileAt(t, user, "Home/a/b")
	raise(t, user, plan, "TERHAD")
	user.Share(t, plan.ID, colleague.ID, "viewer")
	l := newLaptop(t, user, appPassword{})
	l.sync()
	l.wantFiles(want)

	edits := map[string]string{"Home/plan.txt": "two", "Shared/lent/x/memo.txt": "two", "Shared/alone.txt": "two", "Spaces/Both ways/x/y/new.txt": "new",
		"Home/large.bin": strings.Repeat("eleven MiB ", 1<<20), "Home/empty.txt": ""}
	for _, name := range []string{"100% #1 a+b;c=d&e.txt", "it's [a] {b}.txt", "%41%2F.txt", ".hidden", "سيمڤن 机密 \U0001F4C1.txt", "compos\u00e9.txt", "20260301"} {
		edits["Home/odd #1/"+name] = name
	}
	for path, content := range edits {
		l.write(path, content)
	}
	l.remove("Home/old")
	put(t, user, "Home/a/b/c/deep.txt", "changed on the server")
	user.DAV(t, "MOVE", "/Spaces/Both ways/x/minutes.txt", "", "Destination", "/dav/Spaces/Both%20ways/moved.txt").Want(t, 201)
	printed := l.sync()
	for _, logged := range []string{"/remote.php/dav/uploads/drive-", loggedPut, loggedDelete} {
		if !strings.Contains(printed, logged) {
			t.Errorf("the client did not log %q", logged)
		}
	}
	for path, content := range edits {
		wantContent(t, user, path, content)
	}
	user.LookUp(t, "/Home/old").Want(t, 404)
	if got := fileAt(t, user, "Home/plan.txt"); got != (file{ID: plan.ID, Label: "TERHAD", Version: 2}) || count(t, user, "/files/"+plan.ID+"/shares") != 1 {
		t.Errorf("after an edit the plan is %+v, or has lost its share", got)
	}

	large := fileAt(t, user, "Home/large.bin")
	l.rename("Home/a/b", "Home/renamed")
	l.rename("Home/plan.txt", "Home/a/final.txt")
	l.rename("Home/large.bin", "Spaces/Both ways/large.bin")
	user.DAV(t, "DELETE", "/Shared/lent/x/memo.txt", "").Want(t, 204)
	l.sync()
	for path, id := range map[string]string{"Home/renamed": folder.ID, "Home/a/final.txt": plan.ID, "Spaces/Both ways/large.bin": large.ID} {
		if got := fileAt(t, user, path).ID; got != id {
			t.Errorf("%s has the id %s, and had %s", path, got, id)
		}
	}
	want = edits
	maps.Copy(want, map[string]string{"Home/renamed/c/deep.txt": "changed on the server", "Home/a/final.txt": "two",
		"Spaces/Both ways/large.bin": edits["Home/large.bin"], "Spaces/Both ways/moved.txt": "one"})
	for _, path := range []string{"Home/plan.txt", "Home/large.bin", "Shared/lent/x/memo.txt"} {
		delete(want, path)
	}
	l.wantFiles(want)

	l.sync() // its own changes have given the folders new ETags
	if listings := strings.Count(l.sync(), loggedListing); listings != 1 {
		t.Errorf("a sync with nothing to do listed %d folders", listings)
	}

	// A disk that tells the two apart must not make one the next version of the other.
	l.write("Home/EMPTY.txt", "another file")
	l.syncRefused("409 Conflict")
	wantContent(t, user, "Home/empty.txt", "")
}

func twoPeople(t *testing.T, server *harness.Server) {
	const minutes = "Spaces/Two/2026/minutes.txt"
	first, second := server.NewUser(t, "officer"), server.NewUser(t, "officer")
	newSpace(t, server, "Two", map[*harness.Client]string{first: "editor", second: "editor"})
	put(t, first, minutes, "draft")
	one, other := newLaptop(t, first, appPassword{}), newLaptop(t, second, appPassword{})
	one.sync()
	other.sync()
	one.write(minutes, "the first's")
	other.write(minutes, "the second's text")
	other.write("Spaces/Two/2026/agenda.txt", "agenda")
	one.sync()
	other.sync()
	one.sync()
	one.wantFiles(map[string]string{minutes: "the first's", "Spaces/Two/2026/agenda.txt": "agenda"})
	if files := other.files(); files[minutes] != "the first's" || !slices.Contains(slices.Collect(maps.Values(files)), "the second's text") {
		t.Errorf("the loser of a conflict has %q", files)
	}

	// A folder that is also shared comes twice, with the same ids. Neither copy may be taken for a move of the other.
	folder := fileAt(t, first, "Spaces/Two/2026")
	share := server.Admin().Share(t, folder.ID, first.ID, "editor")
	one.sync()
	one.write("Shared/2026/minutes.txt", "third")
	one.sync()
	server.Admin().API(t, "DELETE", "/files/"+folder.ID+"/shares/"+share, nil).Want(t, 204)
	one.sync()
	one.wantFiles(map[string]string{minutes: "third", "Spaces/Two/2026/agenda.txt": "agenda"})
	wantContent(t, second, "Spaces/Two/2026/agenda.txt", "agenda")
}

func rights(t *testing.T, server *harness.Server) {
	owner, user := server.NewUser(t, "director"), server.NewUser(t, "officer")
	put(t, owner, "Home/read/notice.txt", "notice")
	put(t, owner, "Home/view/paper.txt", "paper")
	put(t, owner, "Home/ended/memo.txt", "memo")
	raised := put(t, owner, "Home/read/deep/raised.txt", "raised")
	owner.Share(t, fileAt(t, owner, "Home/read").ID, user.ID, "viewer")
	ended, view := fileAt(t, owner, "Home/ended"), fileAt(t, owner, "Home/view")
	share := owner.Share(t, ended.ID, user.ID, "editor")
	owner.Share(t, view.ID, user.ID, "viewer")
	raise(t, user, put(t, user, "Home/deep/er/capped.txt", "capped"), "TERHAD")
	l := newLaptop(t, user, appPassword{})
	if l.sync(); len(l.files()) != 5 {
		t.Fatalf("the laptop has %q", l.files())
	}

	raise(t, owner, raised, "SULIT")
	owner.API(t, "DELETE", "/files/"+ended.ID+"/shares/"+share, nil).Want(t, 204)
	owner.API(t, "POST", "/files/"+view.ID+"/shares", `{"user_id":"`+user.ID+`","role":"viewer","view_only":true}`).Want(t, 200, 201)
	l.Client = withAppPassword(t, user, appPassword{Name: "capped", Cap: "TERBUKA"})
	l.sync()
	l.wantFiles(map[string]string{"Shared/read/notice.txt": "notice"})
	l.lacks("Shared/view")

	l.remove("Shared/read/notice.txt")
	l.write("Shared/read/new.txt", "new")
	l.write("Shared/stray.txt", "stray")
	printed, _ := l.try()
	if strings.Contains(printed, loggedPut) || strings.Contains(printed, loggedDelete) || l.files()["Shared/read/notice.txt"] != "notice" {
		t.Errorf("the client tried what a viewer may not do, or did not restore the file: %q", l.files())
	}
}

func labels(t *testing.T, server *harness.Server) {
	user := server.NewUser(t, "director")
	for _, path := range []string{"Home/a/middle.txt", "Home/b/middle.odt", "Home/c/secret.doc"} {
		raise(t, user, put(t, user, path, "the text of "+path), "TERHAD")
	}
	l := newLaptop(t, user, appPassword{Cap: "TERHAD"})
	l.sync()

	// The client goes by the alphabet, so one upload comes before its deletion and one after.
	renamed := map[string]string{"Home/a/middle.txt": "Home/a/early.txt", "Home/b/middle.odt": "Home/c/late.odt"}
	for from, to := range renamed {
		l.rename(from, to)
		l.write(to, "renamed and edited")
	}
	l.write("Home/photo.jpg", "unrelated")
	l.sync()
	for _, path := range renamed {
		if got := fileAt(t, user, path); got.Label != "TERHAD" || !got.Guessed {
			t.Errorf("%s is %+v", path, got)
		}
	}
	if got := fileAt(t, user, "Home/photo.jpg"); got.Label != "TERBUKA" {
		t.Errorf("an unrelated file is %+v", got)
	}

	raise(t, user, fileAt(t, user, "Home/c/secret.doc"), "SULIT")
	l.write("Home/c/secret.doc", "edited offline")
	l.syncRefused("403 Forbidden")
	l.rename("Home/c/secret.doc", "Home/mine.doc")
	l.syncRefused("403 Forbidden")
	user.LookUp(t, "/Home/mine.doc").Want(t, 404)
	if l.files()["Home/mine.doc"] != "edited offline" {
		t.Error("the edit is lost")
	}
}

func TestLocalWorkSurvivesAnOutageAndARestore(t *testing.T) {
	t.Parallel()
	// The client's journal belongs to one address.
	address := harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t))
	server, saved := harness.New(t, address), filepath.Join(t.TempDir(), "backup")
	database := server.Intercept("SIMPAN_DATABASE_URL")
	server.Start()
	user := server.NewUser(t, "officer")
	put(t, user, "Home/a/plan.txt", "old")
	l := newLaptop(t, user, appPassword{})
	server.Expect(t, 0, []string{"backup", saved})
	l.sync()
	l.write("Home/a/plan.txt", "newer")
	l.write("Home/a/added.txt", "added")
	l.sync()
	work := l.files()

	database.Reset()
	for _, folder := range []string{"", "Home/a", "Shared", "Spaces"} {
		l.Do(t, "PROPFIND", filesOf(user)+folder, nil, "Depth", "1").Want(t, 503)
	}
	if _, err := l.try(); err == nil {
		t.Error("a sync without a database succeeded")
	}
	l.wantFiles(work)
	database.Mend()

	restored := harness.New(t, address, harness.WithEnv("SIMPAN_MASTER_KEY_FILE", filepath.Join(server.DataDir, "master.key")))
	server.Stop()
	restored.Expect(t, 0, []string{"restore", saved})
	restored.Start()
	l.sync()
	if files := l.files(); files["Home/a/added.txt"] != "added" || !slices.Contains(slices.Collect(maps.Values(files)), "newer") {
		t.Errorf("after the restore the laptop has %q", files)
	}
	wantContent(t, user, "Home/a/added.txt", "added")

	before := propfind(t, user, filesOf(user), "0", desktopProperties)[0].Fingerprint
	restored.Expect(t, 0, []string{"admin", "restored"})
	if after := propfind(t, user, filesOf(user), "0", desktopProperties)[0].Fingerprint; after == before || after == "" {
		t.Errorf("the fingerprint was %q and is %q", before, after)
	}
}
