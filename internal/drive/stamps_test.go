package drive_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/fault"
	"simpan/internal/testenv"
	"simpan/policy"
)

// folderState is a folder's ETag and time, and all that a viewer is shown below it.
type folderState struct {
	etag, below string
	modified    time.Time
}

func foldersOf(t *testing.T, o *drivetest.Office, c *caller.Caller) map[string]folderState {
	t.Helper()
	folders, detail := map[string]folderState{}, drive.AbilitiesDetail().With(drive.Detail{Stamps: true})
	for _, root := range []string{"/Home", "/Shared", "/Spaces"} {
		testenv.Must(t, o.Drive.Browse(t.Context(), c, o.Path(t, root), drive.Everything, detail, func(names []string, e *drive.Entry) error {
			shown := fmt.Sprintln(e.ID, e.Label, drive.AbilitiesOn(c, e))
			if e.IsFolder {
				folders[strings.Join(append([]string{root}, names...), "/")] = folderState{etag: e.ETag(), modified: e.Modified}
			} else {
				shown += e.ETag() + e.Modified.String()
			}
			for i := range names {
				above := strings.Join(append([]string{root}, names[:i]...), "/")
				state := folders[above]
				state.below += strings.Join(names[i:], "/") + shown
				folders[above] = state
			}
			return nil
		}))
	}
	return folders
}

func TestFolderStamps(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){
		"an ETag stands for one state": anETagStandsForOneState,
		"hidden changes do not show":   hiddenChangesDoNotShow,
		"rights and time":              stampsFollowRightsAndTime,
		"a raise and its downgrade":    stampsAfterARaiseAndItsDowngrade,
	})
}

func anETagStandsForOneState(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: space team; share /Spaces/team staff viewer; share /Spaces/team officer editor; mkdir /Home/lent; share /Home/lent officer viewer`)
	r, seen := rand.New(rand.NewPCG(1, 2)), map[string]string{}
	for step := range 150 {
		command := drivetest.RandomChange(r, "/Spaces/team", "/Home/lent")
		target := strings.Fields(drivetest.RandomChange(r, "/Spaces/team", "/Home/lent"))[1]
		if others := []string{"raise " + target + " TERHAD", "raise " + target + " SULIT", "share " + target + " staff editor", "unshare " + target,
			"expire " + target, "touch " + target + " 2020-01-01", "restore A", "restore x"}; step%3 == 2 {
			command = others[r.IntN(len(others))]
		}
		if step == 130 {
			command = "hold /Spaces/team/A"
		}
		if name, restores := strings.CutPrefix(command, "restore "); restores {
			if trash, _ := o.Try(t, "chief", "trash"); !strings.Contains(" "+trash+" ", " "+name+" ") {
				continue
			}
		}
		o.Attempt(t, "chief", command)
		for _, viewer := range []string{"staff", "officer"} {
			for path, state := range foldersOf(t, o, o.Caller(viewer)) {
				key := viewer + path + state.etag
				if earlier, known := seen[key]; state.etag == "" || known && earlier != state.below {
					t.Fatalf("step %d, %s: %s has the ETag %q of %s both for\n%s\nand for\n%s", step, command, viewer, state.etag, path, earlier, state.below)
				}
				seen[key] = state.below
			}
		}
	}
}

func hiddenChangesDoNotShow(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: space team; share /Spaces/team officer editor; mkdir /Spaces/team/open; mkdir /Spaces/team/open/secret; raise /Spaces/team/open/secret SULIT
		put /Spaces/team/open/plan one; raise /Spaces/team/open/plan SULIT; put /Spaces/team/open/old one; rm /Spaces/team/open/old; put /Spaces/team/open/memo one`)
	before, chiefs := foldersOf(t, o, o.Caller("officer")), foldersOf(t, o, o.Caller("chief"))
	r := rand.New(rand.NewPCG(3, 4))
	for range 30 {
		o.Attempt(t, "chief", drivetest.RandomChange(r, "/Spaces/team/open/secret"))
	}
	o.Do(t, `chief: put /Spaces/team/open/plan two; put /Spaces/team/open/plan.tmp veiled; raise /Spaces/team/open/plan RAHSIA; purge old
		share /Spaces/team/open/memo staff viewer; share /Spaces/team director viewer; mv /Spaces/team/open/plan /Spaces/team/plan; hold /Spaces/team/plan
		rm /Spaces/team/open/secret`)
	if after := foldersOf(t, o, o.Caller("officer")); !maps.Equal(before, after) {
		t.Errorf("the officer's folders were\n%v\nand are\n%v", before, after)
	}
	if was, is := chiefs["/Spaces/team"], foldersOf(t, o, o.Caller("chief"))["/Spaces/team"]; was.etag == is.etag || !is.modified.After(was.modified) {
		t.Errorf("the chief's space was %v and is %v", was, is)
	}
}

func stampsFollowRightsAndTime(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: mkdir /Home/a; mkdir /Home/a/b; mkdir /Home/a/b/c; mkdir /Home/a/other; share /Home/a officer viewer`)
	wantChange := func(script string, withTime bool, changed ...string) {
		t.Helper()
		before := foldersOf(t, o, o.Caller("officer"))
		o.Do(t, script)
		after := foldersOf(t, o, o.Caller("officer"))
		for _, path := range changed {
			if before[path].etag == after[path].etag || withTime && !after[path].modified.After(before[path].modified) {
				t.Errorf("after %q, %s is still %v", script, path, after[path])
			}
		}
		if path := "/Shared/a/other"; withTime && after[path].etag != "" && before[path] != after[path] {
			t.Errorf("%q changed %s", script, path)
		}
	}
	wantChange(`chief: put /Home/a/b/c/deep one`, true, "/Shared", "/Shared/a", "/Shared/a/b", "/Shared/a/b/c")
	o.Do(t, `chief: touch /Home/a/b 2020-01-01`)
	if got := foldersOf(t, o, o.Caller("officer"))["/Shared/a/b"].modified; got.Year() != 2020 {
		t.Errorf("a folder that was given a time shows %v", got)
	}
	wantChange(`chief: putdated /Home/a/b/c/deep 2010-01-01 two`, true, "/Shared/a/b")
	wantChange(`chief: share /Home/a/b/c officer editor`, true, "/Shared", "/Shared/a", "/Shared/a/b/c")
	wantChange(`chief: expire /Home/a/b/c`, false, "/Shared", "/Shared/a", "/Shared/a/b/c")
	wantChange(`chief: share /Home/a officer editor`, false, "/Shared", "/Shared/a", "/Shared/a/other")
	wantChange(`chief: hold /Home/a/b`, true, "/Shared/a")

	full := foldersOf(t, o, o.Caller("officer"))
	signedInAgain := o.Caller("officer")
	testenv.Must(t, signedInAgain.Refresh(t.Context()))
	signedInAgain.TokenID, signedInAgain.Reload = uuid.New(), func(context.Context) (*caller.Caller, error) { return signedInAgain, nil }
	for _, c := range []*caller.Caller{o.Through("officer", policy.Credential{MaxLevel: 1}), o.Through("officer", policy.Credential{ReadOnly: true}), signedInAgain} {
		for path, state := range foldersOf(t, o, c) {
			if state.etag == full[path].etag {
				t.Errorf("%s has the same ETag for %+v", path, c.Credential)
			}
		}
	}
	wantChange(`chief: unshare /Home/a`, true, "/Shared")
}

// The folder is back at its label, but without a file that stays higher. A device may have slept through both changes.
func stampsAfterARaiseAndItsDowngrade(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: mkdir /Home/a; mkdir /Home/a/b; put /Home/a/b/plan one; share /Home/a staff viewer`)
	before := foldersOf(t, o, o.Caller("staff"))["/Shared/a/b"]
	o.Do(t, `chief: raise /Home/a SULIT; lower /Home/a TERBUKA; lower /Home/a/b TERBUKA; staff: ls /Shared/a/b =>`)
	if after := foldersOf(t, o, o.Caller("staff"))["/Shared/a/b"]; after.etag == before.etag || after.etag == "" {
		t.Errorf("it was %v and is %v", before, after)
	}
}

func TestConditionsOnFolders(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"If-Match": func(t *testing.T, o *drivetest.Office) {
		o.Verbs = map[string]func(*caller.Caller, []string) (string, error){}
		o.Do(t, `chief: space team; mkdir /Spaces/team/a; mkdir /Spaces/team/a/b`)
		deleteAsOf := func(state folderState) {
			o.Verbs["delete"] = func(c *caller.Caller, _ []string) (string, error) {
				return "", o.Drive.Delete(t.Context(), c, o.Path(t, "/Spaces/team/a"), drive.Conditions{IfMatch: []string{state.etag}})
			}
		}
		deleteAsOf(foldersOf(t, o, o.Caller("chief"))["/Spaces/team/a"])
		o.Do(t, `chief: put /Spaces/team/a/b/new text; delete => 412`)
		deleteAsOf(foldersOf(t, o, o.Caller("chief"))["/Spaces/team/a"])
		o.Do(t, `chief: delete; ls /Spaces/team =>`)
	}})
}

func TestConditionsOnVirtualFolders(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"ETags match": virtualETagsMatch, "times are kept": virtualTimesAreKept, "plain": plainVirtualFolders,
		"a refusal comes first": refusalsComeBeforeConditions})
}

// A 412 in place of the refusal would leave no record of the attempt.
func refusalsComeBeforeConditions(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: mkdir /Home/lent; put /Home/lent/plan one; raise /Home/lent/plan SULIT; share /Home/lent staff viewer`)
	everywhere := []string{"/", "/Shared", "/Trash", "/Home", "/Shared/lent", "/Shared/lent/plan"}
	for scope, decided := range map[policy.Scope][]string{policy.TenantScope: everywhere[:5], policy.OwnScope: everywhere[:4], policy.NoScope: nil} {
		o.Amend("staff", func(c *caller.Caller) { c.Permissions = policy.Permissions{policy.FilesRead: scope} })
		c := o.Caller("staff")
		for _, at := range everywhere {
			_, refusal := o.Drive.Stat(t.Context(), c, o.Path(t, at))
			err := o.Drive.CheckRead(t.Context(), c, o.Path(t, at), drive.Conditions{IfNoneMatch: []string{"*"}})
			if want := slices.Contains(decided, at); (refusal == nil) != want || (err != nil) != want {
				t.Errorf("with the scope %v, reading %s gives %v and its condition %v", scope, at, refusal, err)
			}
		}
	}
}

// listed describes a folder and its children, by their paths.
func listed(t *testing.T, o *drivetest.Office, c *caller.Caller, folder string, depth drive.Depth, detail drive.Detail) map[string]drive.Entry {
	t.Helper()
	entries := map[string]drive.Entry{}
	testenv.Must(t, o.Drive.Browse(t.Context(), c, o.Path(t, folder), depth, detail, func(names []string, e *drive.Entry) error {
		entries[path.Join(append([]string{folder}, names...)...)] = *e
		return nil
	}))
	return entries
}

func virtualETagsMatch(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: space team; share /Spaces/team staff editor; mkdir /Home/lent; share /Home/lent staff editor; staff: put /Home/note one`)
	for folder, change := range map[string]string{"/": "staff: put /Home/new one", "/Shared": "chief: put /Home/lent/new one", "/Spaces": "chief: put /Spaces/team/new one"} {
		at, alone := o.Path(t, folder), listed(t, o, o.Caller("staff"), folder, drive.Itself, drive.Detail{Stamps: true})[folder]
		if inTop := listed(t, o, o.Caller("staff"), "/", drive.Children, drive.AbilitiesDetail().With(drive.Detail{Stamps: true}))[folder]; inTop.ETag() != alone.ETag() {
			t.Errorf("%s has the ETag %s, and %s in the top folder", folder, alone.ETag(), inTop.ETag())
		}
		tags, terms := []string{alone.ETag()}, []drive.StateTerm{{ETag: alone.ETag()}}
		tagged := drive.Conditions{If: []drive.StateList{{Resource: &at, Terms: []drive.StateTerm{{ETag: `"other"`}}}, {Resource: &at, Terms: terms}}}
		for _, isCurrent := range []bool{true, false} {
			read := func(c drive.Conditions) error { return o.Drive.CheckRead(t.Context(), o.Caller("staff"), at, c) }
			want := func(what string, err error, holds bool) {
				if holds && err != nil || !holds && !fault.Is(err, fault.Precondition) {
					t.Errorf("%s on %s gave %v; the ETag is current: %v", what, folder, err, isCurrent)
				}
			}
			want("If-Match", read(drive.Conditions{IfMatch: tags}), isCurrent)
			want("If-Match: *", read(drive.Conditions{IfMatch: []string{"*"}}), true)
			want("If-None-Match", read(drive.Conditions{IfNoneMatch: tags}), !isCurrent)
			want("If", read(drive.Conditions{If: []drive.StateList{{Terms: terms}}}), isCurrent)
			_, err := o.Drive.Put(t.Context(), o.Caller("staff"), o.Path(t, "/Home/note"), strings.NewReader(folder), drive.PutOptions{Length: -1, Conditions: tagged})
			want("a PUT's If", err, isCurrent)
			o.Do(t, change)
		}
	}
}

func virtualTimesAreKept(t *testing.T, o *drivetest.Office) {
	shared := func() time.Time {
		return listed(t, o, o.Caller("staff"), "/Shared", drive.Itself, drive.Detail{Stamps: true})["/Shared"].Modified
	}
	user, ended := o.Caller("staff").UserID, uuid.New()
	shared()
	o.Exec(t, `UPDATE virtual_folder_times SET changed_at = '2020-06-01' WHERE credential_id = $1`, user)
	o.Exec(t, `INSERT INTO virtual_folder_times VALUES ($1, '/Shared', '')`, ended)
	testenv.Must(t, o.Drive.Offline.Prune(t.Context()))
	var left int
	testenv.Must(t, o.Pool.QueryRow(t.Context(), `SELECT count(*) FROM virtual_folder_times WHERE credential_id = $1`, ended).Scan(&left))
	if at := shared(); at.Year() != 2020 || left != 0 {
		t.Errorf("an unchanged Shared has the time %v, and an ended credential has %d rows", at, left)
	}
}

func plainVirtualFolders(t *testing.T, o *drivetest.Office) {
	entries := listed(t, o, o.Caller("staff"), "/", drive.Children, drive.Detail{Stamps: true, PlainVirtual: true})
	for name, e := range entries {
		if e.HasETag() != (name == "/Home") || len(entries) != 7 {
			t.Errorf("of %d entries, %s has the ETag %q", len(entries), name, e.ETag())
		}
	}
}
