package governance_test

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/points"
	"simpan/policy"
)

const (
	schedules = `chief: schedule seven 2557; schedule ten 3653; schedule short 1; schedule archives 2557 transfer; schedule look 2557 review
		officer: mkdir /Home/y; put /Home/y/a one; put /Home/y/a two; mkdir /Home/y/sub; put /Home/y/sub/b bee
		`
	filed = schedules + `file /Home/y seven 2015-12-31 => 2022-12-31
		`
)

func TestSchedulesKeep(t *testing.T) {
	scripts(t, map[string]string{
		"from an owner":                      filed + `rm /Home/y/a; purge a => 403 retention schedule; rm /Home/y; purge y => 403 retention schedule`,
		"inside a folder that is under none": schedules + `file /Home/y/sub seven; rm /Home/y; purge y => 403 retention schedule`,
		"from the pruner":                    filed + `put /Home/y/~$a lock; rm /Home/y/~$a; rm /Home/y/sub; put /Home/other x; rm /Home/other; wait 2400h; prune; trash => sub; keys => 4`,
		"wherever it is moved": filed + `mv /Home/y/a /Home/a; mv /Home/y/sub /Home/sub; mv /Home/sub/b /Home/b; rm /Home/a; rm /Home/b; purge a => 403; purge b => 403
			due => /Home/y destroy 2022-12-31, a destroy 2022-12-31, /Home/sub destroy 2022-12-31, b destroy 2022-12-31`,
		"and back, with no filing left over": filed + `mv /Home/y/a /Home/a; mv /Home/a /Home/y/sub/a; due => /Home/y destroy 2022-12-31`,
		"restored elsewhere":                 filed + `rm /Home/y/a; restore a /Home/a; rm /Home/a; purge a => 403`,
		"moved onto another file":            filed + `put /Home/c sea; mv /Home/y/sub/b /Home/c; trash => b; purge b => 403; cat /Home/c => bee`,
		"through a rollback":                 schedules + `put /Home/c sea; mark before; mv /Home/c /Home/y/c; file /Home/y seven; rollback /Home before; rm /Home/c; purge c => 403`,
		"through a hand-over": schedules + `file /Home seven; chief: handover officer director
			director: rm "/Home/From officer@example.com/y"; purge y => 403; put /Home/own x; rm /Home/own; purge own`,
		"a save leaves nothing more behind": filed + `put /Home/y/~wrd1.tmp three; mv /Home/y/~wrd1.tmp /Home/y/a; history /Home/y/a => three two one; trash temporary =>`,
		"a copy is no record":               filed + `cp /Home/y /Home/z; rm /Home/z; purge z`,
	})
}

func TestSchedulesAreNotShortenedAlone(t *testing.T) {
	const young = schedules + `file /Home/y seven 2025-12-31 => 2032-12-31
		`
	scripts(t, map[string]string{
		"by refiling": young + `file /Home/y short => 403 forward; file /Home/y seven 2015-01-01 => 403 forward; file /Home/y => 403 off its schedule
			file /Home/y/sub seven 2015-01-01 => 403 forward; file /Home/y seven => 2032-12-31; file /Home/y ten => 2036-01-01`,
		"while it is open": schedules + `file /Home/y seven => open; due =>; file /Home/y short => 403 longer; file /Home/y/sub seven 2015-12-31
			due => /Home/y/sub destroy 2022-12-31`,
		"by a second schedule inside": young + `file /Home/y/sub short 2015-12-31; due =>; ask dispose /Home/y/sub => 409 until 2032-12-31
			mv /Home/y/sub /Home/sub; ask dispose /Home/sub => 409 until 2032-12-31`,
		"by a move to an older folder": young + `mkdir /Home/old; file /Home/old seven 2015-12-31; mv /Home/y/a /Home/old/a
			ask dispose /Home/old/a => 409 until 2032-12-31; ask dispose /Home/old => 409 "a", which is inside it, is not due`,
		"by refiling the folder above":                  young + `file /Home/y/sub ten 2001-12-31; file /Home/y ten 2025-12-31; ask dispose /Home/y/sub => 409 until 2032-12-31`,
		"which leaves nothing over if it is no shorter": schedules + `file /Home/y look 2015-12-31; file /Home/y/sub seven 2015-12-31; file /Home/y seven; ask dispose /Home/y`,
		"by an administrator": young + `chief: schedule seven 1 => 409 only grow; schedule seven 2557 review => 409; schedule seven => 409; schedule seven 3000
			schedule ten 5; schedule ten; officer: schedule mine 1 => 403`,
		"from the archives": schedules + `file /Home/y archives 2015-12-31; file /Home/y ten => 403 archives`,
		"but with a second person": young + `ask refile /Home/y/sub => 409 folder above; ask refile /Home/y short 2015-12-31; director: approve
			officer: due => /Home/y destroy 2016-01-01; ask refile /Home/y; director: approve; officer: rm /Home/y; purge y`,
		"and only for what they were shown": young + `mkdir /Home/x; file /Home/x seven 2025-12-31; ask refile /Home/x; put /Home/x/new text; mv /Home/y/a /Home/x/a
			director: items => x; approve => 409 moved here; officer: mv /Home/x/a /Home/y/a; file /Home/x ten; director: approve => 409 filed otherwise`,
		"and are cleared for": young + `share /Home/y chief owner; chief: raise /Shared/y/sub RAHSIA; officer: ask refile /Home/y => 403 cannot see
			chief: ask refile /Shared/y; director: approve => 404; reviewer: items; read y/a => 403`,
		"who sees what was asked": young + `ask refile /Home/y ten 2025-12-31; chief: schedule ten 1; director: approve => 409 has been changed`,
		"bad input": schedules + `file /Home/y unknown => 400 no such schedule; file /Home/y seven 2999-01-01 => 400 future; file /Home/y seven soon => 400 not a date
			file /Home/y => 400 name the schedule; share /Home/y staff editor; staff: file /Shared/y seven => 403 owner
			chief: schedule SEVEN 1 => 409 in use; schedule odd 1 shred => 400 not one of; officer: rm /Home/y; purge y`,
	})
}

func TestDisposal(t *testing.T) {
	const asked = filed + `ask dispose /Home/y => 4
		`
	scripts(t, map[string]string{
		"destroys, and certifies": filed + `rm /Home/y/sub/b; raise /Home/y/a TERHAD; ask dispose /Home/y; certificate => 409; approve => 403
			director: items => y, y/a, y/a@1, y/sub, y/sub/b trashed; read y/a 1 => one; approve; keys => 0
			certificate => ANM/7, officer@example.com, director@example.com, y 0 0 - TERBUKA, y/a 2 3 3fc4ccfe TERHAD, y/a 1 3 7692c3ad TERHAD, y/sub 0 0 - TERBUKA, y/sub/b 1 3 62cb81b5 TERBUKA
			reached FILE_PURGE => TERHAD /Home/y/a /Home/y/sub /Home/y/sub/b
			officer: ls /Home =>; trash =>; due =>; used /Home => 0; staff: certificate => 404`,
		"a copy keeps its content": filed + `cp /Home/y/a /Home/kept; ask dispose /Home/y; director: approve; officer: cat /Home/kept => two; keys => 1`,
		"in the trash":             filed + `rm /Home/y; due => y destroy 2022-12-31; ask dispose /Home/y; director: approve; officer: trash =>; keys => 0`,
		"a whole space": schedules + `space s; put /Spaces/s/a 1; mkdir /Spaces/s/f; put /Spaces/s/f/b 2; rm /Spaces/s/a; file /Spaces/s seven 2015-12-31
			ask dispose /Spaces/s; director: approve; officer: ls /Spaces/s =>; trash =>; due =>`,
		"by a records officer with no role": filed + `staff: due =>; ask dispose /Home/y => 404; director: due => y destroy 2022-12-31; ask dispose /Home/y; cat /Shared/y/a => 404
			reviewer: approve; keys => 0`,
		"but only of records": schedules + `file /Home/y => 400; director: ask dispose /Home/y => 404; officer: ask dispose /Home/y => 409 no retention schedule`,
		"nor above their clearance": filed + `share /Home/y chief owner; chief: raise /Shared/y/sub RAHSIA; director: ask dispose /Home/y => 403 cannot see
			chief: ask dispose /Shared/y; director: approve => 404; chief: raise /Shared/y RAHSIA; director: due =>`,
		"not while open":                 schedules + `file /Home/y seven; ask dispose /Home/y => 409 still open`,
		"not for review":                 schedules + `file /Home/y look 2015-12-31; due => /Home/y review 2022-12-31; ask dispose /Home/y => 409 for review; file /Home/y seven; ask dispose /Home/y`,
		"for transfer once that is made": schedules + `file /Home/y archives 2015-12-31; ask dispose /Home/y => 409 for transfer; ask dispose /Home/y transferred; director: approve`,
		"not under a hold":               asked + `hold /Home/y/sub/b; director: approve => 423 legal hold; reject; officer: hold /Home; ask dispose /Home/y/a => 423; keys => 3`,
		"not within a minimum retention": schedules + `space s; retain s 30; put /Spaces/s/a 1; file /Spaces/s/a seven 2015-12-31; ask dispose /Spaces/s/a => 403 minimum retention
			rm /Spaces/s/a; ask dispose /Spaces/s/a => 403 minimum retention; wait 744h; ask dispose /Spaces/s/a; director: approve`,
		"not what was added since":   asked + `put /Home/y/sub/late new; director: approve => 409 since the disposal; keys => 4`,
		"not what was changed since": asked + `put /Home/y/sub/b new; director: approve => 409 since the disposal`,
		"not once it is kept longer": asked + `chief: schedule seven 36500; director: approve => 409 not due`,
	})
}

func TestLargeDisposalAndRelease(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"in steps": func(t *testing.T, o *drivetest.Office) {
		r := newRegistry(t, o.On(o.Node(drive.Tuning{LargeFolder: 2})))
		r.Do(t, filed+`raise /Home/y TERHAD; ask release /Home/y TERBUKA; director: approve => 0; operations =>
			officer: ask dispose /Home/y; director: approve; operations =>; keys => 0`)
		r.Amend("chief", func(c *caller.Caller) { delete(c.Permissions, policy.GovernanceDispose) })
		r.Do(t, `chief: certificate => 403 governance:dispose; officer: certificate`)
	}})
}

func TestADisposalSaysWhenItHasLeftTheBackups(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"of a whole space": func(t *testing.T, o *drivetest.Office) {
		r, series := newRegistry(t, o), points.Series{Location: "disk", First: "first"}
		r.Do(t, schedules+`space s; put /Spaces/s/a 1; put /Spaces/s/b 2; file /Spaces/s seven 2015-12-31; ask dispose /Spaces/s; backups =>`)
		moments := []time.Time{o.Now(t), o.Now(t).Add(time.Microsecond)}
		_, err := series.Confirm(t.Context(), o.Pool, moments)
		testenv.Must(t, err)
		r.Do(t, `director: approve; backups => 2 false`)
		for _, want := range []string{"1 false", "0 true"} {
			moments = moments[1:]
			testenv.Must(t, o.Pool.AcquireFunc(t.Context(), func(conn *pgxpool.Conn) error {
				_, err := series.Retain(t.Context(), conn.Conn(), moments)
				return err
			}))
			r.Do(t, `director: backups => `+want)
		}
	}})
}

func TestLabelReview(t *testing.T) {
	scripts(t, map[string]string{
		"prompts once, and never lowers": `director: put /Home/a 1; put /Home/b 2; review /Home/a SULIT 2020-01-01 => dated; review /Home/b SULIT 2999-01-01
			due => /Home/a review 2020-01-01; remind => 1; remind => 1; label /Home/a => SULIT; officer: due =>
			director: review /Home/a SULIT =>; due =>; review /Home/b SULIT => dated`,
		"a downgrade settles it": `director: put /Home/a 1; review /Home/a SULIT 2020-01-01; ask lower /Home/a TERBUKA; chief: approve; due =>`,
		"and the lowest label needs none": `director: mkdir /Home/f; put /Home/f/a 1; raise /Home/f SULIT; review /Home/f/a SULIT 2999-01-01
			ask release /Home/f TERBUKA; chief: approve; director: review /Home/f/a TERBUKA =>`,
	})
}
