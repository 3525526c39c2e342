package identity_test

import (
	"strings"
	"testing"

	"simpan/internal/caller"
	"simpan/internal/drive/drivetest"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

// Each credential is revoked at the worst moment: it has been found, and its user's facts are about to be read.
func TestARevocationReachesItsUserAloneEvenDuringALookUp(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	ana := w.add(t, w.admin, "ana", "chief")
	bearer := func(secret string) caller.Request { return caller.Request{Authorization: "Bearer " + secret} }
	session, hash := access.NewSecret(access.Session)
	must(w.pool.Exec(ctx, `INSERT INTO user_sessions (tenant_id, user_id, secret_hash, method, device, ip_address, expires_at)
		VALUES ($1, $2, $3, 'password', '', '', now() + interval '1 hour')`, ana.Tenant.ID, ana.UserID, hash))(t)
	must(w.pool.Exec(ctx, `UPDATE users SET password_hash = (SELECT max(password_hash) FROM users) WHERE id = $1`, ana.UserID))(t)
	token := must(w.keys.CreateAppPassword(ctx, ana, ana.UserID, credential.NewAppPassword{Name: "laptop"}))(t).Token
	key := must(w.keys.CreateApp(ctx, ana, credential.NewApp{Name: "hr"}))(t).Key

	for revoke, r := range map[string]caller.Request{
		`DELETE FROM user_sessions`:                                     bearer(session),
		`DELETE FROM tokens`:                                            bearer(token),
		`UPDATE apps SET revoked_at = now()`:                            bearer(key),
		`UPDATE users SET password_hash = NULL WHERE full_name = 'ana'`: basic(ana.Email, adminPassword),
	} {
		others := w.epoch(t, w.admin.UserID)
		w.beforeQuery = func(sql string) {
			if strings.Contains(sql, "grants_of") {
				must(w.pool.Exec(ctx, revoke))(t)
			}
		}
		must(w.auth.Authenticate(ctx, r))(t)
		w.beforeQuery = nil
		if _, err := w.auth.Authenticate(ctx, r); !fault.Is(err, fault.Unauthenticated) {
			t.Errorf("the request after %s: %v", revoke, err)
		}
		if w.epoch(t, w.admin.UserID) != others {
			t.Errorf("%s advanced another user's epoch", revoke)
		}
	}
}

func TestAChangeThatWaitsForItsTurnNoticesADeactivation(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	ana := w.add(t, w.admin, "ana", "chief")
	first := must(w.pool.Begin(ctx))(t)
	defer func() { _ = first.Rollback(ctx) }()
	testenv.Must(t, access.LockTenant(ctx, first, ana.Tenant.ID))
	must(first.Exec(ctx, `UPDATE users SET active = false WHERE id = $1`, ana.UserID))(t)
	outcome := make(chan error, 1)
	go func() { outcome <- errOf(w.CreateGroup(ctx, ana, identity.NewGroup{Name: "late"})) }()
	drivetest.AwaitWaiter(t, first)
	testenv.Must(t, first.Commit(ctx))
	if err := <-outcome; !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("got %v", err)
	}
}
