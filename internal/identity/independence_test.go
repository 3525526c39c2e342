package identity_test

import (
	"strings"
	"testing"
	"time"

	"simpan/internal/caller"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

func TestWhatEndsAWaitingPeriod(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	waits := func(when string, u *caller.Caller, want bool) {
		t.Helper()
		if got := must(identity.Influenced(ctx, w.pool, w.admin.UserID, u.UserID, time.Time{}))(t); got != want {
			t.Errorf("%s: %s waits: %t", when, u.Email, got)
		}
	}
	edit := func(u *caller.Caller, p identity.UserPatch) { must(w.UpdateUser(ctx, w.admin, u.UserID, p))(t) }
	vouch := func(u *caller.Caller) error { return w.Vouch(ctx, identity.Named{Email: strings.ToUpper(u.Email)}) }
	confirm := func(u *caller.Caller) error { return access.ConfirmByProvider(ctx, w.pool, u.UserID) }

	for name, end := range map[string]func(*caller.Caller) error{"vouch": vouch, "provider": confirm} {
		u := w.add(t, w.admin, name, "director")
		before := w.add(t, u, name+"-before", "staff")
		testenv.Must(t, end(u))
		waits("afterwards", u, false)
		waits("made by it before", before, true)
		waits("made by it since", w.add(t, u, name+"-since", "staff"), false)
		edit(u, patch(identity.UserFields{Role: new("chief")}))
		waits("promoted", u, name == "vouch")
		for what, p := range map[string]identity.UserPatch{
			"email": {Email: new("new-" + u.Email)}, "subject": patch(identity.UserFields{OIDCSubject: &name}),
		} {
			testenv.Must(t, end(w.current(t, u.UserID)))
			waits("once more", u, false)
			edit(u, p)
			waits("with a new "+what, u, true)
		}
	}

	withPassword, withToken := w.add(t, w.admin, "password", "staff"), w.add(t, w.admin, "token", "staff")
	testenv.Must(t, confirm(withPassword))
	edit(withPassword, patch(identity.UserFields{Password: new("the administrator's choice")}))
	must(w.keys.CreateAppPassword(ctx, withToken, withToken.UserID, credential.NewAppPassword{Name: "kept"}))(t)
	for _, u := range []*caller.Caller{withPassword, withToken} {
		testenv.Must(t, confirm(u))
		waits("with another way in", u, true)
	}

	robot := must(w.CreateUser(ctx, w.admin, identity.NewUser{Email: "robot@example.org", FullName: "Robot", Type: identity.TypeService}))(t)
	if err := vouch(w.current(t, robot.ID)); err == nil || !strings.Contains(err.Error(), "service account") {
		t.Errorf("vouching for a service account: %v", err)
	}
	if n := w.number(t, `SELECT count(*) FROM audit_logs WHERE action = 'USER_VOUCH'`); n != 3 {
		t.Errorf("%d vouches are on record", n)
	}
}
