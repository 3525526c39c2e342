package rollback_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/rollback"
	"simpan/internal/testenv"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the random changes")
	rounds = flag.Int("rounds", 8, "rounds of random changes")
)

func TestPlans(t *testing.T) {
	drivetest.Scripts(t, map[string]string{
		"one user's changes": `
			chief: mkdir /Home/u; put /Home/u/first 0; put /Home/u/last 0; put /Home/u/mine 0; put /Home/u/name 0
			share /Home/u staff editor; mark then; put /Home/u/last good; put /Home/u/mine good
			staff: put /Shared/u/first bad; put /Shared/u/last bad; rm /Shared/u/name; mkdir /Shared/u/new; put /Shared/u/new/junk bad
			chief: put /Home/u/first good; put /Home/u/name good; put /Home/u/new/work good
			rollback /Home/u then staff => revert last, remove new/junk, revert first (another user has changed it since), ` +
			`restore name (its earlier name is not available), remove new (it holds something that has to stay)
			cat /Home/u/first => good; cat /Home/u/last => good; cat /Home/u/mine => good; cat /Home/u/name => good; cat /Home/u/new/work => good`,
		"holds, locks and purges": `
			chief: mkdir /Home/g; put /Home/g/held 0; put /Home/g/locked 0; put /Home/g/purged 0; mkdir /Home/g/a; put /Home/g/a/f 0; mark then
			put /Home/g/held 1; hold /Home/g/held; put /Home/g/locked 1; lock /Home/g/locked; rm /Home/g/purged; purge purged
			mv /Home/g/a /Home/g/b; lock /Home/g/b/f; mkdir /Home/g/new; put /Home/g/new/f 1; hold /Home/g/new/f
			rollback /Home/g then => move b (it is locked), revert held (this is under a legal hold), revert locked (it is locked), ` +
			`remove new (the folder holds something under a legal hold), remove new/f (this is under a legal hold), ` +
			`restore purged (it has been purged from the trash)
			cat /Home/g/held => 1`,
		"an editor is told only of what they see, and changes no more than they may": `
			chief: mkdir /Home/g; mkdir /Home/g/high; put /Home/g/raised 0; put /Home/g/high/lifted 0; put /Home/g/taken 0; put /Home/outsider 0
			share /Home/g staff editor; mark then
			put /Home/g/raised 1; raise /Home/g/raised SULIT; mv /Home/g/high/lifted /Home/g/lifted; raise /Home/g/high SULIT
			mv /Home/g/taken /Home/taken; mv /Home/outsider /Home/g/outsider; mkdir /Home/g/new; put /Home/g/new/secret 1; raise /Home/g/new/secret RAHSIA
			staff: rollback /Shared/g then => move lifted (` + noFolder + `), remove new (the folder holds something that you cannot see), move outsider (` + noFolder + `)
			chief: rollback /Home/g then => move high/lifted, remove new, revert raised, move taken, move /Home/outsider
			cat /Home/g/raised => 0; label /Home/g/raised => SULIT; label /Home/g/high/lifted => SULIT`,
		"content from before a downgrade brings its label back": `
			chief: mkdir /Home/d; put /Home/d/f secret; raise /Home/d/f RAHSIA; share /Home/d staff editor; mark then
			put /Home/d/f redacted; lower /Home/d/f TERBUKA
			staff: rollback /Shared/d then => revert f (its earlier content is not available); cat /Shared/d/f => redacted
			chief: rollback /Home/d then => revert f; cat /Home/d/f => secret; label /Home/d/f => RAHSIA`,
		"so does a name": `
			chief: mkdir /Home/d; put /Home/d/sources harmless; raise /Home/d/sources SULIT; share /Home/d officer viewer; mark then
			mv /Home/d/sources /Home/d/notes; lower /Home/d/notes TERBUKA
			officer: ls /Shared/d => notes
			chief: rollback /Home/d then => move sources; versions /Home/d/sources => SULIT
			officer: ls /Shared/d =>`,
		"a temporary folder that holds a deleted document stays as long as that": `
			chief: mkdir /Home/d; mark then; mkdir /Home/d/work.tmp; put /Home/d/report only copy
			mv /Home/d/report /Home/d/work.tmp/report; rm /Home/d/work.tmp/report
			rollback /Home/d then => remove work.tmp; trash => work.tmp report`,
		"refusals change nothing": `
			chief: mkdir /Home/b; put /Home/b/f 0123456789; mkdir /Home/twice; share /Home/b staff viewer; mark then
			rm /Home/b/f; rm /Home/twice; mkdir /Home/twice
			rollback /Home/twice then => 409 the folder that holds it
			rollback /Trash then => 403 read-only
			rollback /Home/none then => 404
			rollback /Home/b never => 400 changes.days
			quota 5; rollback /Home/b then => 507 quota; ls /Home/b =>
			staff: rollback /Shared/b then => 403 editor`,
	})
}

const noFolder = "the folder that it was in is gone, or is not one that you can write to"

// contents is the id, checksum and time of all that is below a folder of the chief's.
func contents(t *testing.T, o *drivetest.Office, folder string) map[string]string {
	return o.Tree(t, "chief", folder, drive.Everything, func(e *drive.Entry) string { return fmt.Sprint(e.ID, e.Sums, e.Modified.UTC()) })
}

func TestTreesComeBack(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){
		"every kind of change": everyKind, "between trees": betweenTrees, "random histories": randomHistories,
		"every kind, in batches": inBatches(everyKind), "between trees, in batches": inBatches(betweenTrees),
		"random histories, in batches": inBatches(randomHistories),
	})
}

// inBatches has each file written in a batch of its own.
func inBatches(test func(*testing.T, *drivetest.Office)) func(*testing.T, *drivetest.Office) {
	return func(t *testing.T, o *drivetest.Office) {
		test(t, o.On(o.Node(drive.Tuning{LargeFolder: 2})))
		var split int
		testenv.Must(t, o.Pool.QueryRow(t.Context(), `SELECT count(*) FROM (SELECT FROM changes WHERE tenant_id = $1
			GROUP BY xmin::text HAVING count(DISTINCT created_at) > 1) split`, o.ID).Scan(&split))
		if split > 0 {
			t.Errorf("%d changes have several times in the journal", split)
		}
	}
}

func TestLimits(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"of one": limitOfOne, "of a node": limitOfANode,
		"an interrupted one waits": interruptedWaitsForRoom})
}

func limitOfOne(t *testing.T, o *drivetest.Office) {
	fill(t, o, 1, 4)
	o.On(o.Node(drive.Tuning{LargestRollback: 5})).Do(t, `chief: mark then; rm /Home/r/all
		rollback /Home/r then => 400 at most 5 changes
		restore all; mark then; rm /Home/r/all/0; rollback /Home/r then => restore all/0
		put /Home/bad 1; put /Home/bad 2; put /Home/bad 3; put /Home/bad 4; rollback /Home/r then => 400 at most 5 changes`)
}

// fullNode holds a rollback at its commit, until finish is called. It leaves no room for one of the staff's home.
func fullNode(t *testing.T, o *drivetest.Office) (node *drivetest.Office, finish func()) {
	node = o.On(o.Node(drive.Tuning{LargeFolder: 2, LargestRollback: 6, LongestWait: 2 * time.Minute}))
	node.Do(t, `chief: mark then; put /Home/a 1; put /Home/b 1; put /Home/c 1; put /Home/d 1; put /Home/e 1; put /Home/f 1
		staff: put /Home/a 1; put /Home/a 2; put /Home/a 3; put /Home/a 4; put /Home/a 5
		officer: put /Home/a 1`)
	holder, err := o.Pool.Begin(t.Context())
	testenv.Must(t, err)
	t.Cleanup(func() { _ = holder.Rollback(context.Background()) })
	_, err = holder.Exec(t.Context(), `SELECT FROM trees WHERE id = $1 FOR NO KEY UPDATE`, o.Caller("chief").UserID)
	testenv.Must(t, err)
	done := make(chan error, 1)
	go func() {
		_, err := node.Try(t, "chief", "undo /Home then")
		done <- err
	}()
	drivetest.AwaitWaiter(t, holder)
	return node, func() {
		testenv.Must(t, holder.Rollback(t.Context()))
		testenv.Must(t, <-done)
	}
}

func limitOfANode(t *testing.T, o *drivetest.Office) {
	node, finish := fullNode(t, o)
	node.Do(t, `staff: foretell /Home then => 503 another large rollback; officer: foretell /Home then => remove a`)
	finish()
	node.Do(t, `staff: foretell /Home then => remove a`)
}

// Its user has been told that it will be made, so waiting must not use up its attempts.
func interruptedWaitsForRoom(t *testing.T, o *drivetest.Office) {
	c, then := o.Caller("staff"), o.Now(t)
	node, finish := fullNode(t, o)
	interrupted := &operation.Operation{TenantID: o.ID, UserID: c.UserID, FileID: c.UserID, Action: rollback.ActionRollBack,
		Request: &operation.Request{Paths: []drive.Path{o.Path(t, "/Home")}, Time: then}}
	var batch pgx.Batch
	interrupted.QueueInsert(&batch)
	testenv.Must(t, o.Pool.SendBatch(t.Context(), &batch).Close())
	testenv.Must(t, interrupted.Release(t.Context(), o.Pool))
	resumed := make(chan error, 1)
	go func() { resumed <- node.Drive.ResumeOperations(t.Context()) }()
	// The claim is its first sign of life, and a heartbeat its second.
	signs := map[int64]bool{0: true}
	drivetest.Await(t, func() bool {
		var at time.Time
		testenv.Must(t, o.Pool.QueryRow(t.Context(), `SELECT alive_at FROM operations WHERE id = $1`, interrupted.ID).Scan(&at))
		signs[at.UnixMicro()] = true
		return len(signs) > 2 || len(resumed) > 0
	})
	finish()
	testenv.Must(t, <-resumed)
	o.Do(t, `staff: ls /Home =>; operations =>`)
}

func everyKind(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: mkdir /Home/k; mkdir /Home/k/p; mkdir /Home/k/p/c; put /Home/k/a 1; put /Home/k/b 2; put /Home/k/empty
		put /Home/k/gone 3; put /Home/k/out 4; put /Home/in 5; put /Home/k/source 6; put /Home/k/target 7; put /Home/k/touched 8; mark then`)
	then := contents(t, o, "/Home/k")
	o.Do(t, `chief: mv /Home/k/a /Home/k/t; mv /Home/k/b /Home/k/a; mv /Home/k/t /Home/k/b; put /Home/k/empty filled; rm /Home/k/gone
		mv /Home/k/out /Home/out; mv /Home/in /Home/k/in; mv /Home/k/source /Home/k/target; mv /Home/k/p/c /Home/k/c
		mv /Home/k/p /Home/k/c/p; cp /Home/k/c /Home/k/copy; put /Home/beside 9; touch /Home/k/touched 2001-09-09`)
	damaged := contents(t, o, "/Home/k")
	o.Do(t, `chief: rollback /Home/k then => move /Home/in, move a, move b, remove copy, revert empty, restore gone, move out, move p, `+
		`move p/c, restore source, revert target, retime touched
		cat /Home/beside => 9; cat /Home/k/source => 6; versions /Home/k/target => TERBUKA TERBUKA TERBUKA`)
	drivetest.SameTree(t, "rolled back", contents(t, o, "/Home/k"), then)
	o.Do(t, `chief: rollback /Home/k undo`)
	drivetest.SameTree(t, "undone", contents(t, o, "/Home/k"), damaged)
	o.Do(t, `chief: rollback /Home/k then; rollback /Home/k then =>`)
	drivetest.SameTree(t, "rolled back again", contents(t, o, "/Home/k"), then)
}

func betweenTrees(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: space Far; mkdir /Home/t; mkdir /Home/t/d; put /Home/t/d/f 1; put /Home/t/d/f 22; put /Spaces/Far/g 333; mark then`)
	home, space := contents(t, o, "/Home/t"), contents(t, o, "/Spaces/Far")
	o.Do(t, `chief: mv /Home/t/d /Spaces/Far/d; put /Spaces/Far/d/f 4444; mv /Spaces/Far/g /Home/t/g; rollback /Home/t then`)
	drivetest.SameTree(t, "home", contents(t, o, "/Home/t"), home)
	drivetest.SameTree(t, "space", contents(t, o, "/Spaces/Far"), space)
}

// randomHistories goes back and forth between earlier states, with a client of the feed looking on.
func randomHistories(t *testing.T, o *drivetest.Office) {
	r := rand.New(rand.NewPCG(*seed, 1))
	o.Do(t, `chief: mkdir /Home/r`)
	follower := o.Follow("chief", "/Home/r", "", 7)
	var states []map[string]string
	for round := range *rounds {
		for range 30 {
			// A working file keeps no versions, so it is never the source here.
			if change := drivetest.RandomChange(r, "/Home/r"); !strings.Contains(change, "~") {
				o.Attempt(t, "chief", change)
			}
		}
		o.Do(t, fmt.Sprint("chief: mark ", round))
		states = append(states, contents(t, o, "/Home/r"))
		follower.CatchUp(t)
		back := r.IntN(len(states))
		if steps, err := o.Try(t, "chief", fmt.Sprint("rollback /Home/r ", back)); err != nil || strings.Contains(steps, "(") {
			t.Fatalf("round %d: %s %v", round, steps, err)
		}
		drivetest.SameTree(t, "rolled back", contents(t, o, "/Home/r"), states[back])
		follower.WantInStep(t)
	}
}
