package checkpoints

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/fault"
	"simpan/internal/finding"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
	"simpan/policy"
)

type fixture struct {
	*testenv.Tenant
	Keeper
	t      *testing.T
	reader *caller.Caller
}

func newFixture(t *testing.T, settings config.Audit) *fixture {
	env := testenv.NewTenant(t)
	store, err := Open(&config.Config{Audit: settings}, proof.PublicKey(env.Ring.Signer()))
	testenv.Must(t, err)
	t.Cleanup(store.Close)
	f := &fixture{env, Keeper{Pool: env.Pool, Store: store, Every: time.Hour}, t, env.User(t, "a@example.com", 4, policy.AuditRead)}
	f.restart()
	return f
}

// restart forgets the seals that the node has seen, so that only the store can tell of them.
func (f *fixture) restart() {
	f.Log = audit.NewLog(f.Keeper.Pool, f.Ring, f.Tenants, audit.NewRecorder(f.Keeper.Pool))
	f.Log.CompareWith(f.Store)
}

func (f *fixture) write(e audit.Entry) {
	testenv.Must(f.t, audit.Write(f.t.Context(), f.Keeper.Pool, e))
}

// grow adds an entry and stores its checkpoint.
func (f *fixture) grow() proof.Checkpoint {
	f.t.Helper()
	f.write(audit.By(f.reader, "TEST", "x"))
	testenv.Must(f.t, f.Keep(f.t.Context()))
	head, err := f.Log.Checkpoint(f.t.Context(), f.reader)
	testenv.Must(f.t, err)
	return head
}

// cutAfter leaves a log that is valid by itself.
func (f *fixture) cutAfter(c proof.Checkpoint) {
	f.t.Helper()
	_, err := f.Keeper.Pool.Exec(f.t.Context(), fmt.Sprintf(`SET LOCAL session_replication_role = replica;
		DELETE FROM audit_seals WHERE tenant_id = '%s' AND number > %d; DELETE FROM audit_logs WHERE tenant_id = '%[1]s' AND id > %[3]d`,
		c.TenantID, c.Number, c.LastID))
	testenv.Must(f.t, err)
	f.restart()
}

// want verifies the database, in steps, and then an export of it.
func (f *fixture) want(problem proof.Problem, phrase string, given ...proof.Checkpoint) {
	f.t.Helper()
	ctx := f.t.Context()
	inDatabase, err := audit.VerifyAll(audit.VerifyRequest{Limit: 1, Checkpoints: given}, func(r audit.VerifyRequest) (audit.VerifyProgress, error) {
		return f.Log.VerifyTenantStep(ctx, f.reader.Tenant, r)
	})
	testenv.Must(f.t, err)
	export, err := f.Log.Export(ctx, f.reader, audit.Filter{}, "")
	testenv.Must(f.t, err)
	var lines bytes.Buffer
	testenv.Must(f.t, export.Stream(ctx, &lines))
	_, exported, err := f.Store.VerifyExport(ctx, &lines, given...)
	testenv.Must(f.t, err)
	if v := inDatabase; v.Problem != problem || v.OK != (problem == "") || !strings.Contains(v.Message, phrase) {
		f.t.Errorf("the database gave %s: %s; want %s: %s", v.Problem, v.Message, problem, phrase)
	}
	// Exporting seals an entry, after which a cut log is one that was sealed again.
	if v := exported; v.OK != (problem == "") || (problem != proof.TailCut && !strings.Contains(v.Message, phrase)) {
		f.t.Errorf("the export gave %s: %s; want %s: %s", v.Problem, v.Message, problem, phrase)
	}
}

func (f *fixture) wantFailing(tenants float64) {
	f.t.Helper()
	testenv.Must(f.t, f.Compare(f.t.Context()))
	registry := prometheus.NewRegistry()
	registry.MustRegister(f.Keeper)
	families, err := registry.Gather()
	testenv.Must(f.t, err)
	if got, overdue := families[0].Metric[0].Gauge.GetValue(), families[1].Metric[0].Gauge.GetValue(); got != tenants || overdue != 0 {
		f.t.Errorf("%v tenants are failing, want %v; overdue by %v", got, tenants, overdue)
	}
}

func TestACutIsFoundHoweverTheLogGrows(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new")
	f, ctx := newFixture(t, config.Audit{Checkpoints: dir}), t.Context()
	if _, err := f.Log.Verify(ctx, f.reader); !fault.Is(err, fault.Unavailable) {
		t.Errorf("a directory that is not there gave %v", err)
	}
	first, second := f.grow(), f.grow()
	testenv.Must(t, f.Keep(ctx))
	forged := second.Mark()
	forged.Number++
	for _, name := range []string{f.Store.folder + "notes.txt", f.Store.name(forged)} {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("{}"), 0o600))
	}
	f.want("", "2 stored checkpoints match")
	f.wantFailing(0)

	f.cutAfter(first)
	f.want(proof.TailCut, fmt.Sprintf("ends at entry %d, but once reached entry %d", first.LastID, second.LastID))
	f.grow()
	f.grow()
	f.want(proof.Rewritten, "no restore explains that")
	f.wantFailing(1)

	// Anyone who writes to the database can claim a restore, but not sign one.
	claim := audit.By(f.reader, audit.BackupRestore, "backup")
	claim.Details.Loss = proof.NewLoss(uuid.New(), proof.Restored, first.SealedAt, f.Ring.Signer())
	f.write(claim)
	f.want(proof.Rewritten, "no restore explains that")
	// Nor does restoring a backup that was made after the cut hide it.
	testenv.Must(t, audit.RecordRestore(ctx, f.Keeper.Pool, f.Ring.Signer(), time.Now()))
	f.want(proof.Rewritten, "no restore explains that")

	_, err := f.Log.AcceptLosses(ctx, "looked into")
	testenv.Must(t, err)
	f.want("", "the operator accepted the loss")
	f.wantFailing(0)
}

func TestARestoreExplainsOnlyWhatItLost(t *testing.T) {
	t.Parallel()
	f, ctx := newFixture(t, config.Audit{Checkpoints: t.TempDir()}), t.Context()
	saved, backupAt := f.grow(), time.Now()
	later := f.Another(t)
	f.write(audit.Entry{TenantID: later.ID, Action: "TEST", Outcome: audit.Success})
	lost := f.grow()

	f.cutAfter(saved)
	f.cutAfter(proof.Checkpoint{TenantID: later.ID})
	_, err := f.Keeper.Pool.Exec(ctx, fmt.Sprintf(`SET LOCAL session_replication_role = replica; DELETE FROM tenants WHERE id = '%s'`, later.ID))
	testenv.Must(t, err)
	f.wantFailing(2)
	testenv.Must(t, audit.RecordRestore(ctx, f.Keeper.Pool, f.Ring.Signer(), backupAt))
	f.wantFailing(0)
	f.want("", "a backup was restored at")
	if result, err := f.Log.Verify(ctx, f.reader, lost); err != nil || result.OK || !strings.Contains(result.Message, "a checkpoint that was given is of that time") {
		t.Errorf("a checkpoint from after the backup gave %s, %v", result.Message, err)
	}

	kept := f.grow()
	f.grow()
	f.cutAfter(kept)
	f.want(proof.TailCut, "no restore explains that")
}

func TestObjectLockKeepsACheckpointThatIsCoveredOrRemoved(t *testing.T) {
	t.Parallel()
	service, ctx := s3test.New(t), t.Context()
	settings := config.Audit{Checkpoints: "s3://" + service.Bucket + "/audit", CheckpointsLockDays: 1,
		CheckpointsS3: config.S3Service{Endpoint: service.Endpoint, AccessKey: service.AccessKey, SecretKey: service.SecretKey}}
	f := newFixture(t, settings)
	b := f.Store.place.(*bucket)
	b.Timing.Stall = time.Minute
	first, second := f.grow(), f.grow()
	testenv.Must(t, f.Keep(ctx))

	name := f.Store.name(second.Mark())
	versions, err := b.versions(ctx, name)
	if testenv.Must(t, err); len(versions) != 1 || b.Erase(ctx, versions[0]) == nil {
		t.Fatalf("the checkpoint has %d versions, or could be erased", len(versions))
	}
	testenv.Must(t, b.Put(ctx, name, []byte("{}")))
	testenv.Must(t, b.Remove(ctx, name))
	f.cutAfter(first)
	f.want(proof.TailCut, "no restore explains that")
}

func TestABucketWithoutObjectLockStillGetsCheckpoints(t *testing.T) {
	t.Parallel()
	service, ctx := s3test.New(t), t.Context()
	plain := s3test.Connect(t, service, "")
	testenv.Must(t, plain.Create(ctx))
	b := &bucket{Bucket: plain, lockDays: 1}
	if got := b.check(ctx, nil); got.Status != finding.StatusWarning || !strings.Contains(got.Seen, "no Object Lock") {
		t.Errorf("the check found %+v", got)
	}
	testenv.Must(t, b.add(ctx, "checkpoint", []byte("{}")))
	if names, err := b.names(ctx, ""); err != nil || strings.Join(names, " ") != "checkpoint" {
		t.Errorf("the bucket has %v, %v", names, err)
	}
}
