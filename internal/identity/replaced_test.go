package identity_test

import (
	"testing"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

// A change may wait for its turn behind the one that replaces the secret it came with.
func TestAReplacedSecretChangesNothingMore(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	app := must(w.keys.CreateApp(ctx, w.admin, credential.NewApp{Name: "hr", KeyLimits: credential.KeyLimits{Admin: true}}))(t)
	byKey := must(w.auth.Authenticate(ctx, caller.Request{Authorization: "Bearer " + app.Key}))(t)
	must(w.CreateRole(ctx, w.admin, identity.NewUserRole{Name: "other", Level: 1}))(t) // moves the epoch on, which alone ends nothing
	must(w.CreateGroup(ctx, byKey, identity.NewGroup{Name: "before"}))(t)

	must(w.keys.ReplaceAppKey(ctx, w.admin, app.ID))(t)
	if _, err := w.CreateGroup(ctx, byKey, identity.NewGroup{Name: "after"}); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("with the old key: %v", err)
	}
	testenv.Must(t, w.ResetPassword(ctx, identity.Named{Email: adminEmail}, "another password"))
	if _, err := w.keys.CreateAppPassword(ctx, w.admin, w.admin.UserID, credential.NewAppPassword{Name: "kept"}); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("with the old password: %v", err)
	}
	if left := w.number(t, `SELECT count(*) FROM apps WHERE revoked_at IS NULL`); left != 0 {
		t.Errorf("%d application keys outlast the operator's reset", left)
	}
}
