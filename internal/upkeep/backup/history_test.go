package backup

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/rotation"
)

// pack puts the second file's blob behind the first's, as if they had come together.
func (o *operator) pack(first, second string) {
	ctx, into, from := o.t.Context(), o.objectOf(first), o.objectOf(second)
	bench, err := blobstore.OpenDirectory(filepath.Join(o.root, "bench"), storeName)
	testenv.Must(o.t, err)
	var blobs [][]byte
	for _, name := range []string{into, from} {
		testenv.Must(o.t, o.Blobs.CopyObject(ctx, bench, name))
		blob, err := os.ReadFile(o.objectFile("bench", name))
		testenv.Must(o.t, err)
		blobs = append(blobs, blob)
	}
	testenv.Must(o.t, os.WriteFile(o.objectFile("bench", into), slices.Concat(blobs...), 0o600))
	testenv.Must(o.t, bench.CopyObject(ctx, o.Blobs, into))
	o.Exec(o.t, `UPDATE blobs SET storage_path = $1, storage_offset = $2 WHERE storage_path = $3`, into, len(blobs[0]), from)
}

func TestAHistoryKeepsEachMoment(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: put /Home/a alpha; put /Home/b beta; put /Home/c gamma; know /Home/b`)
		o.pack("a", "b")
		o.Do(t, `chief: backup d => 1; backup d => 2`)
		same(t, "the format without a history", o.saved("d").manifest.Format, formatSingle)

		o.Do(t, `chief: rm /Home/b; purge b; rm /Home/c; purge c; put /Home/e epsilon; backup d 2 => 3 2; held b => 2`)
		same(t, "objects copied", o.latest.Copied, 1)
		same(t, "the single backup that began the history", o.contents("d", 2), "alpha beta gamma")

		o.Do(t, `chief: put /Home/f phi; backup d => 4 3 2; check d => 4 3 2`)
		restored := o.restore("d", 3)
		same(t, "the files of point 3", text(t, restored, `SELECT string_agg(name, ' ' ORDER BY name) FROM files WHERE NOT is_folder`), "a e")
		same(t, "the points that it knows", text(t, restored, `SELECT count(*) FILTER (WHERE confirmed) || ' of ' || count(*) FROM backup_points`), "3 of 3")

		o.Do(t, `chief: rm /Home/f; purge f; backup d 2 => 5 4; held b => left; check d => 5 4`)
		same(t, "what point 4 opens", o.contents("d", 4), "alpha epsilon phi")
		same(t, "what point 5 opens", o.contents("d", 5), "alpha epsilon")
		o.wantNothingSpare("d")

		manifest := filepath.Join(o.root, "d", manifestName)
		testenv.Must(t, os.Rename(manifest, manifest+".away"))
		o.wantFailure("backup d 2", "not part of a backup")
		testenv.Must(t, os.Remove(manifest+".away"))
		o.wantFailure("backup d 2", "but not its backup.json")
		o.leaveMark("d") // as any run that failed does
		o.wantFailure("backup d 2", "but not its backup.json")
		o.Do(t, `chief: forget d => 2; backup d 2 => 6`)
		o.wantNothingSpare("d")
	})
}

func (o *operator) leaveMark(target string) *blobstore.Store {
	store, err := o.place(target).openStore(o.t.Context(), false)
	testenv.Must(o.t, err)
	o.t.Cleanup(func() { _ = store.Close() })
	testenv.Must(o.t, store.PutMark(o.t.Context(), newMark(false)))
	return store
}

func TestWhatAnInterruptedRunCopiedIsReadBack(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: put /Home/a one; backup d 2 => 1; put /Home/b two`)
		testenv.Must(t, o.Blobs.CopyObject(t.Context(), o.leaveMark("d"), o.objectOf("b")))
		o.decay("d", o.objectOf("b"))
		o.Do(t, `chief: backup d 2 => 2 1; check d => 2 1`)
	})
}

func TestPointsOutliveARotationAndDecayIsFound(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: put /Home/old one; put /Home/kept two; backup d 3 => 1`)
		old, kept, former := o.objectOf("old"), o.objectOf("kept"), o.Ring.Current()
		next, err := keys.ParseMaster(keys.GenerateMaster())
		testenv.Must(t, err)
		o.Do(t, `chief: rm /Home/old; purge old`)
		_, err = rotation.Master(t.Context(), o.Pool, o.Ring, next)
		testenv.Must(t, err)
		open := func(others ...keys.Master) {
			o.Ring, err = keys.Open(t.Context(), o.Pool, next, others...)
			testenv.Must(t, err)
		}
		open()
		o.Do(t, `chief: backup d 3 => 2 1; check d => 2 1:locked`)
		open(former)
		same(t, "what the former key opens", o.contents("d", 1), "one two")

		o.decay("d", old)
		o.decay("d", kept)
		o.Do(t, `chief: check d => 2:lacks1 1:lacks2; backup d 3 verify => 3 2 1`)
		same(t, "after the mending", o.verdicts(o.latest.Earlier), "2 1:lacks1")
		o.decay("d", o.unlock("d", 2).catalogue.table("users").Object)
		o.Do(t, `chief: check d => 3 2:broken 1:lacks1`)

		// With an index that has decayed, nothing is taken for unneeded.
		var index lines
		plain, err := o.Ring.Lasting(indexPurpose).Unseal(o.ids[2], o.saved("d").Points()[0].Index)
		testenv.Must(t, err)
		testenv.Must(t, json.Unmarshal(plain, &index))
		o.decay("d", index.Object)
		open()
		o.Do(t, `chief: backup d 2 => 4 3; check d => 4 3`)
		same(t, "warnings", len(o.latest.Warnings), 1)
		o.Do(t, `chief: backup d 2 => 5 4`)
		o.wantNothingSpare("d")
	})
}

func TestTheAuditLogIsCopiedOnceUnlessItChanges(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		write := func(ids ...int64) {
			for _, id := range ids {
				o.Exec(t, `SELECT setval('audit_logs_id_seq', $1, false)`, id)
				testenv.Must(t, audit.Write(t.Context(), o.Pool, audit.Entry{TenantID: o.ID, Action: "TEST", Outcome: audit.Success, Target: "name"}))
			}
		}
		// shared gives, for each part of a point, whether the point before has it.
		shared := func(number int) string {
			before := o.unlock("d", number-1).catalogue.objects()
			return join(o.unlock("d", number).catalogue.table("audit_logs").Parts, func(p part) string {
				return map[bool]string{true: "shared", false: "new"}[slices.Contains(before, p.Object)]
			})
		}
		write(999_999, 1_000_000, 1_000_001, 50_000_000, 100_000_000, 150_000_000) // the last two go to the overflow
		o.Do(t, `chief: backup d 2 => 1`)
		write(150_000_001)
		o.Do(t, `chief: backup d 2 => 2 1`)
		same(t, "after a new entry", shared(2), "shared shared shared shared new")

		o.Exec(t, `ALTER TABLE audit_logs_0 DISABLE TRIGGER append_only; UPDATE audit_logs_0 SET target_resource = 'redacted' WHERE id = 999999;
			DELETE FROM audit_logs_0 WHERE id = 1000001; DROP TABLE audit_logs_1`)
		o.Do(t, `chief: backup d 2 => 3 2`)
		same(t, "after a redaction and pruning", shared(3), "new new shared shared")

		o.decay("d", o.unlock("d", 3).catalogue.table("audit_logs").Parts[0].Object)
		o.Do(t, `chief: backup d 2 verify => 4 3`)
		same(t, "after decay", shared(4), "new shared shared shared")
		const entries = `SELECT string_agg(id || ':' || target_resource, ' ' ORDER BY id) FROM audit_logs WHERE action = 'TEST'`
		same(t, "the restored log", text(t, o.restore("d", 4), entries), "999999:redacted 1000000:name 100000000:name 150000000:name 150000001:name")
	})
}
