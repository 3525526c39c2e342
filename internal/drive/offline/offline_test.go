package offline_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
	"simpan/policy"
)

// addDevice gives scripts the steps of a sync client whose cap is TERHAD: sync (its listings), send, make and drop.
func addDevice(t *testing.T, o *drivetest.Office) {
	ctx, conditions, limit := t.Context(), drive.Conditions{KeepsCopies: true}, policy.Level(2)
	capped := func(c *caller.Caller) *caller.Caller {
		return o.Through(strings.TrimSuffix(c.Email, "@example.com"), policy.Credential{MaxLevel: limit})
	}
	var list func(c *caller.Caller, path string) error
	list = func(c *caller.Caller, path string) error {
		var folders []string
		options := drive.SyncOptions{Depth: drive.Children, KeepsCopies: true, StartsRun: path == ""}
		err := o.Drive.ListForSync(ctx, c, o.Path(t, path), options, func(names []string, e *drive.Entry, can drive.Abilities) error {
			if len(names) > 0 && e.IsFolder && (path != "" || strings.Contains("Home Shared Spaces", e.Name)) && can.Download {
				folders = append(folders, path+"/"+names[0])
			}
			return nil
		})
		for i := 0; err == nil && i < len(folders); i++ {
			err = list(c, folders[i])
		}
		return err
	}
	o.Verbs = map[string]func(*caller.Caller, []string) (string, error){
		"sync": func(c *caller.Caller, _ []string) (string, error) { return "", list(capped(c), "") },
		"send": func(c *caller.Caller, args []string) (string, error) { // PATH TEXT
			options := drive.PutOptions{Length: int64(len(args[1])), Modified: time.Unix(1e9, 0), Conditions: conditions}
			_, err := o.Drive.Put(ctx, capped(c), o.Path(t, args[0]), strings.NewReader(args[1]), options)
			return "", err
		},
		"make": func(c *caller.Caller, args []string) (string, error) {
			_, err := o.Drive.CreateFolder(ctx, capped(c), o.Path(t, args[0]), conditions)
			return "", err
		},
		"drop": func(c *caller.Caller, args []string) (string, error) {
			return "", o.Drive.Delete(ctx, capped(c), o.Path(t, args[0]), conditions)
		},
		"cap": func(*caller.Caller, []string) (string, error) { limit = 1; return "", nil },
		"later": func(c *caller.Caller, args []string) (string, error) { // DURATION
			_, err := o.Pool.Exec(ctx, `UPDATE sync_departures SET named_until = named_until - $2::interval, similar_until = similar_until - $2::interval
				WHERE device_id = $1`, c.UserID, args[0])
			return "", err
		},
	}
}

const labelledPlan = `chief: mkdir /Home/a; mkdir /Home/b; put /Home/a/plan.docx one; raise /Home/a/plan.docx TERHAD; sync
`

const hiddenPlan = labelledPlan + `raise /Home/a/plan.docx SULIT; sync
`

var scripts = map[string]string{
	"the deletion comes first": labelledPlan + `drop /Home/a/plan.docx; send /Home/a/final.pdf two; send /Home/b/final.docx three; send /Home/b/photo.jpg x
		guess /Home/a/final.pdf => TERHAD guessed TERBUKA; guess /Home/b/final.docx => TERHAD guessed TERBUKA; label /Home/b/photo.jpg => TERBUKA
		sync; send /Home/a/next.docx new; label /Home/a/next.docx => TERBUKA`,
	"the upload comes first": labelledPlan + `send /Home/a/earlier.docx old; sync; send /Home/b/final.docx two; send /Home/b/photo.jpg x; drop /Home/a/plan.docx
		guess /Home/b/final.docx => TERHAD guessed TERBUKA; versions /Home/b/final.docx => TERHAD; told LABEL_GUESSED => final.docx
		trail /Home/b/final.docx => FILE_CLASSIFY FILE_UPLOAD; label /Home/b/photo.jpg => TERBUKA; label /Home/a/earlier.docx => TERBUKA
		sync; send /Home/a/next.docx new; label /Home/a/next.docx => TERBUKA; classify /Home/b/final.docx TERBUKA`,
	"its folder is deleted":   labelledPlan + `send /Home/b/first.docx two; drop /Home/a; send /Home/second.docx three; guesses => first.docx second.docx`,
	"the sync is interrupted": labelledPlan + `drop /Home/a/plan.docx; sync; send /Home/a/final.docx two; label /Home/a/final.docx => TERHAD`,
	"a deletion is forgotten": labelledPlan + `drop /Home/a/plan.docx; later 20min; sync; send /Home/b/plan.docx two; label /Home/b/plan.docx => TERBUKA`,
	"the deletion is refused": labelledPlan + `share /Home/a reviewer editor; reviewer: lock /Shared/a/plan.docx
		chief: send /Home/a/early.docx two; drop /Home/a/plan.docx => 423; send /Home/a/final.docx three; guesses => early.docx final.docx`,
	"a colleague deleted it": labelledPlan + `share /Home/a officer editor; officer: sync; chief: rm /Home/a/plan.docx
		officer: sync; send /Shared/a/final.docx two; sync; send /Shared/a/next.docx three; guesses => final.docx`,
	"a hidden file in a deleted folder": labelledPlan + `raise /Home/a/plan.docx SULIT; sync; sync; drop /Home/a => 403; send /Home/new.docx x; guesses =>`,
	"another file took its name": labelledPlan + `raise /Home/a/plan.docx SULIT; mv /Home/a/plan.docx /Home/b/plan.docx; share /Home/a staff editor
		staff: put /Shared/a/plan.docx stub; chief: sync; send /Home/a/mine.docx edited => 403 above`,
	"a leftover is renamed over a file": hiddenPlan + `put /Home/b/open.docx x; send /Home/a/plan.docx edited => 403 name
		send /Home/b/open.docx edited => 403 above; send /Home/b/open.docx "its own edit"`,
	"other clients are as before": labelledPlan + `drop /Home/a/plan.docx; put /Home/a/mounted.docx two; label /Home/a/mounted.docx => TERBUKA
		officer: send /Home/other.docx three; label /Home/other.docx => TERBUKA`,

	"a leftover was renamed offline": hiddenPlan + `send /Home/a/mine.docx edited => 403 above; send /Home/b/new.docx x; send /Home/a/photo.jpg xx
		sync; send /Home/a/mine.docx "edited again" => 403; send /Home/b/moved.txt edited => 403; send /Home/a/new.docx xyz`,
	"a leftover was refused first": hiddenPlan + `send /Home/a/plan.docx edited => 403 name; sync; later 2days; sync
		send /Home/a/mine.docx "edited again" => 403 above; sync; send /Home/b/moved.txt edited => 403; send /Home/a/new.docx xyz`,
	"nothing was left over":   hiddenPlan + `sync; send /Home/a/new.docx xyz; label /Home/a/new.docx => TERBUKA`,
	"a hidden folder":         labelledPlan + `raise /Home/a SULIT; sync; sync; make /Home/kept; send /Home/kept/plan.docx edited => 403 above`,
	"a lowered cap":           labelledPlan + `cap; sync; send /Home/a/mine.docx edited => 403 above`,
	"hidden before a listing": `chief: sync; make /Home/a; send /Home/a/plan.docx one; raise /Home/a SULIT; sync; send /Home/plan.docx edited => 403 above`,
	"a name that it never had": `chief: put /Home/plan.docx one; raise /Home/plan.docx SULIT; sync
		send /Home/plan.docx own => 403 name; sync; send /Home/mine.docx own`,
	"a downgrade ends it": hiddenPlan + `lower /Home/a/plan.docx TERBUKA; sync; send /Home/b/plan.docx x; label /Home/b/plan.docx => TERBUKA`,
	"an ended share": labelledPlan + `share /Home/a officer editor; officer: sync; chief: unshare /Home/a
		officer: sync; sync; send /Home/mine.docx edited; guess /Home/mine.docx => TERHAD guessed TERBUKA`,
	"a share becomes view-only": labelledPlan + `share /Home/a officer editor; officer: sync; chief: share /Home/a officer viewer view-only
		officer: sync; later 2days; sync; send /Home/new.docx x; send /Home/plan.docx edited; guesses => plan.docx`,
	"a move loses nothing": labelledPlan + `mv /Home/a /Home/b/a; sync; send /Home/plan.docx x; label /Home/plan.docx => TERBUKA`,
}

func TestLabelsSurviveASyncClient(t *testing.T) {
	tests := map[string]func(*testing.T, *drivetest.Office){"a deletion runs among uploads": deletionBesideUploads, "pruning": pruning}
	for name, script := range scripts {
		tests[name] = func(t *testing.T, o *drivetest.Office) {
			addDevice(t, o)
			o.Do(t, script)
		}
	}
	drivetest.Run(t, tests)
}

func deletionBesideUploads(t *testing.T, o *drivetest.Office) {
	addDevice(t, o)
	o.Do(t, `chief: put /Home/old.docx one; raise /Home/old.docx TERHAD; sync`)
	var all errgroup.Group
	all.SetLimit(6)
	for i := range 30 {
		command := fmt.Sprint("send /Home/", i, "-new.docx two")
		if i == 12 {
			command = "drop /Home/old.docx"
		}
		all.Go(func() error {
			_, err := o.Try(t, "chief", command)
			return err
		})
	}
	testenv.Must(t, all.Wait())
	if guesses, err := o.Try(t, "chief", "guesses"); err != nil || len(strings.Fields(guesses)) != 29 {
		t.Errorf("of 29 uploads these took the label: %s (%v)", guesses, err)
	}
}

func pruning(t *testing.T, o *drivetest.Office) {
	addDevice(t, o)
	o.Do(t, hiddenPlan)
	device := o.Caller("chief").UserID
	rows := func() (n int) {
		testenv.Must(t, o.Drive.Offline.Prune(t.Context()))
		testenv.Must(t, o.Pool.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM sync_copies WHERE device_id = $1)
			+ (SELECT count(*) FROM sync_departures WHERE device_id = $1)`, device).Scan(&n))
		return n
	}
	if n := rows(); n != 4 {
		t.Errorf("three folders and a departure take %d rows", n)
	}
	o.Do(t, `chief: later 200days`)
	_, err := o.Pool.Exec(t.Context(), `UPDATE sync_devices SET run_started_at = now() - interval '200 days', added_at = '2020-01-01' WHERE id = $1`, device)
	if testenv.Must(t, err); rows() != 0 {
		t.Error("rows are left of a device that has stopped syncing")
	}
}
