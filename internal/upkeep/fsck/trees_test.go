package fsck

import (
	"io"
	"maps"
	"strings"
	"testing"

	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
)

func TestARepairChangesETagsOnlyForThoseWhoSeeIt(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"in a space": repairsAndETags})
}

func repairsAndETags(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: space team; share /Spaces/team staff viewer; mkdir /Spaces/team/a; mkdir /Spaces/team/b; put /Spaces/team/a/memo one
		put /Spaces/team/a/plan one; raise /Spaces/team/a/plan SULIT; put /Spaces/team/a/plan.tmp veiled
		mkdir /Spaces/team/a/secret; raise /Spaces/team/a/secret SULIT; put /Spaces/team/a/old one; rm /Spaces/team/a/old`)
	folders := func(user string) map[string]string {
		states := map[string]string{}
		testenv.Must(t, o.Drive.Browse(t.Context(), o.Caller(user), o.Path(t, "/Spaces"), drive.Everything, drive.Detail{Stamps: true}, func(names []string, e *drive.Entry) error {
			if e.IsFolder {
				states[strings.Join(names, "/")] = e.ETag() + e.Modified.String()
			}
			return nil
		}))
		return states
	}
	const misfile = `UPDATE files SET name_key = 'wrong' WHERE name = $1`
	for _, c := range []struct {
		damage, name string
		seenBy       map[string]bool
	}{
		{misfile, "memo", map[string]bool{"chief": true, "staff": true}},
		{misfile, "plan", map[string]bool{"chief": true}},
		{misfile, "plan.tmp", map[string]bool{"chief": true}},
		{misfile, "secret", map[string]bool{"chief": true}},
		{misfile, "old", nil},
		{`UPDATE trees SET used_bytes = 99 WHERE id = (SELECT id FROM files WHERE name = $1)`, "team", nil},
	} {
		before := map[string]map[string]string{"chief": folders("chief"), "staff": folders("staff")}
		o.Exec(t, c.damage, c.name)
		var found []Finding
		testenv.Must(t, Checker{Pool: o.Pool, Ring: o.Ring, Repair: true, Progress: io.Discard}.checkTrees(t.Context(), func(f Finding) { found = append(found, f) }))
		if len(found) != 1 || !found[0].Repaired {
			t.Fatalf("%s: found %v", c.name, found)
		}
		for user, was := range before {
			is := folders(user)
			changed := was[""] != is[""] && was["team"] != is["team"] && was["team/a"] != is["team/a"] && was["team/b"] == is["team/b"]
			if c.seenBy[user] && !changed || !c.seenBy[user] && !maps.Equal(was, is) {
				t.Errorf("at the repair of %s, the %s's folders went from\n%v to\n%v", c.name, user, was, is)
			}
		}
	}
}
