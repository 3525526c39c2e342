package identity_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/tenancy/settings/configure"
	"simpan/internal/testenv"
	"simpan/policy"
)

func TestDevices(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d := devices{w, device.New(w.pool, audit.NewRecorder(w.pool), w.auth)}
	t.Run("a login gives its password once", d.loginIsCollectedOnce)
	t.Run("a login that is not finished gives nothing", d.unfinishedLogins)
	t.Run("waiting logins are bounded", d.startsAreBounded)
	t.Run("a cap binds from the next request", d.capsBind)
	t.Run("a wipe is followed to its end", d.wipeIsFollowed)
	t.Run("a wipe reaches passwords that ended in any way", d.endedPasswordsAreWiped)
}

type devices struct {
	*world
	logins *device.Logins
}

func laptop() caller.Request {
	return caller.Request{Origin: caller.Origin{Address: "192.0.2.7", UserAgent: "ana-pc\t\u202e(Desktop Client)\xff"}}
}

func wantFault(t *testing.T, what string, err error, kind fault.Kind) {
	t.Helper()
	if !fault.Is(err, kind) {
		t.Errorf("%s: got %v, want status %d", what, err, kind.Status())
	}
}

func (d devices) exec(t *testing.T, sql string) { t.Helper(); must(d.pool.Exec(t.Context(), sql))(t) }

func (d devices) connect(t *testing.T, user *caller.Caller) credential.AppPassword {
	t.Helper()
	return must(d.keys.CreateAppPassword(t.Context(), user, user.UserID, credential.NewAppPassword{Name: "phone", Sync: true}))(t)
}

func (d devices) listed(t *testing.T, user *caller.Caller) []credential.AppPassword {
	t.Helper()
	by := d.current(t, d.admin.UserID)
	return must(d.keys.AppPasswords(t.Context(), by, user.UserID, credential.PasswordFilter{IncludeRevoked: true}))(t).Items
}

func (d devices) wantRecords(t *testing.T, user *caller.Caller, want ...string) {
	t.Helper()
	rows, _ := d.pool.Query(t.Context(), `SELECT action FROM audit_logs
		WHERE target_resource = $1 AND outcome = 'SUCCESS' AND action ~ '^(DEVICE|TOKEN)_' ORDER BY id`, user.Email)
	if got := must(pgx.CollectRows(rows, pgx.RowTo[string]))(t); !slices.Equal(got, want) {
		t.Errorf("the log has %v, want %v", got, want)
	}
}

func (d devices) loginIsCollectedOnce(t *testing.T) {
	ctx, ana := t.Context(), d.add(t, d.admin, "ana", "director")
	started := must(d.logins.Start(ctx, laptop()))(t)
	wantFault(t, "a poll before approval", errOf(d.logins.Collect(ctx, laptop(), started.PollToken)), fault.NotFound)
	wantFault(t, "the poll token in a browser", errOf(d.logins.Waiting(ctx, ana, started.PollToken)), fault.Gone)
	if login := must(d.logins.Waiting(ctx, ana, started.ApprovalToken))(t); login.Name != "ana-pc (Desktop Client)\uFFFD" || login.Address != "192.0.2.7" || !login.Elsewhere {
		t.Errorf("the login is shown as %+v", login)
	}
	wantFault(t, "a cap above the setting", d.logins.Approve(ctx, ana, started.ApprovalToken, device.Approval{MaxClassification: "SULIT"}), fault.Denied)
	testenv.Must(t, d.logins.Approve(ctx, ana, started.ApprovalToken, device.Approval{ReadOnly: true}))
	wantFault(t, "a second approval", d.logins.Approve(ctx, d.admin, started.ApprovalToken, device.Approval{}), fault.Gone)
	wantFault(t, "a poll with the browser's token", errOf(d.logins.Collect(ctx, laptop(), started.ApprovalToken)), fault.NotFound)

	answers := make(chan device.Connected)
	for range 4 {
		go func() { got, _ := d.logins.Collect(ctx, laptop(), started.PollToken); answers <- got }()
	}
	given := slices.DeleteFunc([]device.Connected{<-answers, <-answers, <-answers, <-answers}, func(c device.Connected) bool { return c.AppPassword == "" })
	if len(given) != 1 {
		t.Fatalf("%d of four polls got a password", len(given))
	}
	d.wantRecords(t, ana, "TOKEN_CREATE", "DEVICE_CONNECT")

	for _, name := range []string{ana.Email, "drive-" + given[0].UserID.String()} {
		if got := must(d.auth.Authenticate(ctx, basic(name, given[0].AppPassword)))(t).Credential; got != (policy.Credential{Delegated: true, ReadOnly: true, MaxLevel: 2}) {
			t.Errorf("as %s the password allows %+v", name, got)
		}
	}
	wantFault(t, "another person's name", errOf(d.auth.Authenticate(ctx, basic("drive-"+d.admin.UserID.String(), given[0].AppPassword))), fault.Unauthenticated)
}

func (d devices) unfinishedLogins(t *testing.T) {
	ctx, ben := t.Context(), d.add(t, d.admin, "ben", "officer")
	approved := func() device.Started {
		started := must(d.logins.Start(ctx, laptop()))(t)
		testenv.Must(t, d.logins.Approve(ctx, ben, started.ApprovalToken, device.Approval{}))
		return started
	}
	declined, revoked := must(d.logins.Start(ctx, laptop()))(t), approved()
	testenv.Must(t, d.logins.Decline(ctx, ben, declined.ApprovalToken))
	wantFault(t, "approving what was declined", d.logins.Approve(ctx, ben, declined.ApprovalToken, device.Approval{}), fault.Gone)
	testenv.Must(t, d.RevokeCredentials(ctx, d.admin, ben.UserID))
	wantFault(t, "a poll after a revocation", errOf(d.logins.Collect(ctx, laptop(), revoked.PollToken)), fault.NotFound)

	unanswered, uncollected := must(d.logins.Start(ctx, laptop()))(t), approved()
	d.exec(t, `UPDATE device_logins SET expires_at = now()`)
	wantFault(t, "a late approval", d.logins.Approve(ctx, ben, unanswered.ApprovalToken, device.Approval{}), fault.Gone)
	wantFault(t, "a late poll", errOf(d.logins.Collect(ctx, laptop(), uncollected.PollToken)), fault.NotFound)
	testenv.Must(t, d.logins.Sweep(ctx))
	if d.number(t, `SELECT count(*) FROM device_logins`) > 0 || slices.ContainsFunc(d.listed(t, ben), func(p credential.AppPassword) bool { return p.RevokedAt == nil }) {
		t.Error("the sweep left a login or its password")
	}
	d.wantRecords(t, ben, "TOKEN_CREATE", "DEVICE_DECLINE", "TOKEN_CREATE")
}

func (d devices) startsAreBounded(t *testing.T) {
	from := func(address string) error {
		return errOf(d.logins.Start(t.Context(), caller.Request{Origin: caller.Origin{Address: address}}))
	}
	fill := func(count, source string) {
		d.exec(t, `INSERT INTO device_logins SELECT uuid_send(gen_random_uuid()), uuid_send(gen_random_uuid()), id, '', '', '`+source+`', NULL, now(), 'infinity'
			FROM tenants, generate_series(1, `+count+`)`)
	}
	fill("199", "2001:db8::/64")
	testenv.Must(t, from("2001:db8::1"))
	wantFault(t, "one more from that network", from("2001:db8::2"), fault.Throttled)
	testenv.Must(t, from("192.0.2.9"))
	fill("9799", "elsewhere")
	wantFault(t, "one more in the tenant", from("192.0.2.9"), fault.Throttled)
	d.exec(t, `TRUNCATE device_logins`)
}

func (d devices) capsBind(t *testing.T) {
	ctx, chen := t.Context(), d.add(t, d.admin, "chen", "director")
	setLevel := func(level string) {
		must(configure.NewService(d.pool, audit.NewRecorder(d.pool)).Set(ctx, d.admin, "sync.max_level", []byte(level)))(t)
	}
	setLevel("3")
	phone, plain := d.connect(t, chen), must(d.keys.CreateAppPassword(ctx, chen, chen.UserID, credential.NewAppPassword{Name: "drive"}))(t)
	earlier := must(d.auth.Authenticate(ctx, basic(chen.Email, phone.Token)))(t)
	wantCap := func(level policy.Level, label string) {
		t.Helper()
		request := must(d.auth.Authenticate(ctx, basic(chen.Email, phone.Token)))(t)
		resumed := must(d.auth.CallerAgain(ctx, chen.Tenant.ID, chen.UserID, phone.ID, chen.AppID, earlier.Credential))(t)
		linked, _, err := d.auth.CallerOn(ctx, chen.Tenant.ID, access.BasisOf(earlier))
		testenv.Must(t, err)
		if shown := d.listed(t, chen)[0].MaxClassification; request.Ceiling() != level || resumed.Ceiling() != level || linked.Ceiling() != level || shown != label {
			t.Errorf("the caps are %d, %d, %d and %s, want %d", request.Ceiling(), resumed.Ceiling(), linked.Ceiling(), shown, level)
		}
	}
	wantCap(3, "SULIT")
	setLevel("1")
	wantCap(1, "TERBUKA")
	setLevel("0")
	wantFault(t, "a request while syncing is off", errOf(d.auth.Authenticate(ctx, basic(chen.Email, phone.Token))), fault.Denied)
	wantFault(t, "a new device then", errOf(d.keys.CreateAppPassword(ctx, chen, chen.UserID, credential.NewAppPassword{Name: "x", Sync: true})), fault.Denied)
	if got := must(d.auth.Authenticate(ctx, basic(chen.Email, plain.Token)))(t).Ceiling(); got != chen.Clearance {
		t.Errorf("a mounted drive is capped at %d", got)
	}
	setLevel("9")
	wantCap(3, "SULIT")
	low := d.add(t, d.admin, "dev", "staff")
	wantFault(t, "a cap above the clearance", errOf(d.keys.CreateAppPassword(ctx, low, low.UserID,
		credential.NewAppPassword{Name: "x", Sync: true, KeyLimits: credential.KeyLimits{MaxClassification: "RAHSIA"}})), fault.Denied)

	restrict := func(in credential.AppPasswordPatch) error {
		return errOf(d.keys.RestrictAppPassword(ctx, chen, chen.UserID, phone.ID, in))
	}
	testenv.Must(t, restrict(credential.AppPasswordPatch{MaxClassification: new("terhad"), ReadOnly: new(true)}))
	wantFault(t, "raising it again", restrict(credential.AppPasswordPatch{MaxClassification: new("SULIT")}), fault.Invalid)
	wantFault(t, "letting it write again", restrict(credential.AppPasswordPatch{ReadOnly: new(false)}), fault.Invalid)
	wantCap(2, "TERHAD")
	readOnly := must(d.auth.Authenticate(ctx, basic(chen.Email, phone.Token)))(t)
	if readOnly.MayChange().OK() {
		t.Error("it still writes")
	}
	testenv.Must(t, d.keys.GiveUp(ctx, readOnly))
	wantFault(t, "a password that was given up", errOf(d.auth.Authenticate(ctx, basic(chen.Email, phone.Token))), fault.Unauthenticated)
	wantFault(t, "giving up the account's password", d.keys.GiveUp(ctx, d.admin), fault.Denied)
}

func (d devices) wipeIsFollowed(t *testing.T) {
	ctx, eve := t.Context(), d.add(t, d.admin, "eve", "officer")
	lost, kept := d.connect(t, eve), d.connect(t, eve)
	thief := must(d.auth.Authenticate(ctx, basic(eve.Email, lost.Token)))(t)
	wantState := func(want string) {
		t.Helper()
		if got := d.listed(t, eve)[0].WipeState; got != want {
			t.Errorf("the wipe is %q, want %q", got, want)
		}
	}
	wantFault(t, "a check with no wipe", d.keys.CheckWipe(ctx, laptop(), lost.Token), fault.NotFound)
	wantFault(t, "one device wiping another", errOf(d.keys.WipeDevice(ctx, thief, eve.UserID, kept.ID)), fault.Denied)
	wantFault(t, "a wipe under another user's id", errOf(d.keys.WipeDevice(ctx, d.admin, d.admin.UserID, lost.ID)), fault.NotFound)
	must(d.keys.WipeDevice(ctx, eve, eve.UserID, lost.ID))(t)
	wantState("requested")
	for range 110 { // past every count of failures
		wantFault(t, "the wiped password", errOf(d.auth.Authenticate(ctx, basic(eve.Email, lost.Token))), fault.Unauthenticated)
	}
	must(d.auth.Authenticate(ctx, basic(eve.Email, kept.Token)))(t)

	for range 2 {
		testenv.Must(t, d.keys.CheckWipe(ctx, laptop(), lost.Token))
	}
	must(d.keys.WipeDevice(ctx, d.admin, eve.UserID, lost.ID))(t)
	wantState("seen")
	testenv.Must(t, d.keys.ConfirmWipe(ctx, laptop(), lost.Token))
	wantState("done")
	wantFault(t, "a check after the wipe", d.keys.CheckWipe(ctx, laptop(), lost.Token), fault.NotFound)
	must(d.keys.WipeDevice(ctx, eve, eve.UserID, lost.ID))(t)
	wantState("requested")
	d.wantRecords(t, eve, strings.Fields(`TOKEN_CREATE TOKEN_CREATE DEVICE_WIPE_REQUEST DEVICE_WIPE_SEEN DEVICE_WIPE_REQUEST DEVICE_WIPE_DONE DEVICE_WIPE_REQUEST`)...)

	testenv.Must(t, d.keys.RevokeAppPassword(ctx, eve, eve.UserID, kept.ID))
	d.exec(t, `UPDATE revoked_tokens SET revoked_at = now() - interval '13 months'`)
	testenv.Must(t, d.keys.Sweep(ctx))
	if left := d.listed(t, eve); len(left) != 1 || left[0].ID != lost.ID {
		t.Errorf("after a year there are %+v, want only the wipe that waits", left)
	}
}

func (d devices) endedPasswordsAreWiped(t *testing.T) {
	ctx, fay := t.Context(), d.add(t, d.admin, "fay", "officer")
	revoked, deactivated := d.connect(t, fay), d.connect(t, fay)
	testenv.Must(t, d.keys.RevokeAppPassword(ctx, fay, fay.UserID, revoked.ID))
	must(d.UpdateUser(ctx, d.admin, fay.UserID, patch(identity.UserFields{Active: new(false)})))(t)
	for _, p := range []credential.AppPassword{revoked, deactivated} {
		wantFault(t, "a check with no wipe", d.keys.CheckWipe(ctx, laptop(), p.Token), fault.NotFound)
		wantFault(t, "a wipe that nobody asked for", d.keys.ConfirmWipe(ctx, laptop(), p.Token), fault.NotFound)
		app := basic("drive-"+fay.UserID.String(), p.Token)
		app.Address, app.UserAgent = "192.0.2.8", "Mozilla/5.0 (Linux) mirall/3.7.3"
		for range 3 {
			wantFault(t, "an app that must keep its password", errOf(d.auth.Authenticate(ctx, app)), fault.Denied)
		}
		must(d.keys.WipeDevice(ctx, d.admin, fay.UserID, p.ID))(t)
		wantFault(t, "an app that must now ask", errOf(d.auth.Authenticate(ctx, app)), fault.Unauthenticated)
		testenv.Must(t, d.keys.CheckWipe(ctx, laptop(), p.Token))
	}
	if n := d.number(t, `SELECT count(*) FROM audit_logs WHERE target_resource = 'fay@example.org' AND outcome = 'DENIED'`); n != 4 {
		t.Errorf("%d refusals are recorded under her email, want two for each app", n)
	}

	gus, heir := d.add(t, d.admin, "gus", "officer"), d.add(t, d.admin, "heir", "officer")
	phone := d.connect(t, gus)
	for _, wipe := range []bool{false, true} { // the second time, he is deactivated already
		testenv.Must(t, pgx.BeginFunc(ctx, d.pool, func(tx pgx.Tx) error { return errOf(d.Offboard(ctx, tx, d.admin, gus.UserID, heir.UserID, wipe)) }))
		if err := d.keys.CheckWipe(ctx, laptop(), phone.Token); (err == nil) != wipe {
			t.Errorf("offboarded with wipe %t, the check gives %v", wipe, err)
		}
	}
	d.wantRecords(t, gus, "TOKEN_CREATE", "DEVICE_WIPE_REQUEST", "DEVICE_WIPE_SEEN")
}
