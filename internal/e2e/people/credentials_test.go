package people_test

import (
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/signin"
)

func TestCredentialsOnTwoNodes(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	second := s.SecondNode()
	on := func(test func(*testing.T, *tenant, *harness.Server)) func(*testing.T, *tenant) {
		return func(t *testing.T, n *tenant) { test(t, n, second) }
	}
	s.run(t, map[string]func(*testing.T, *tenant){
		"sessions":            on(sessions),
		"changing a password": on(changingAPassword),
		"app passwords":       on(appPasswords),
		"applications":        on(applications),
		"deactivation":        on(deactivation),
		"shares to groups":    on(groupShares),
		"throttle":            on(throttle),
	})
}

func (n *tenant) login(t *testing.T, email, password string) actor {
	t.Helper()
	return n.session(t, n.anonymous().call(t, 200, "POST /auth/login", `{"email":%q,"password":%q}`, email, password))
}

func (n *tenant) session(t *testing.T, r *harness.Response) actor {
	t.Helper()
	return n.bearer(harness.Decode[signin.SignedIn](t, r).Token)
}

func sessions(t *testing.T, n *tenant, second *harness.Server) {
	n.admin.call(t, 200, "PUT /config/sessions.hours", `{"value":2}`)
	phone, desk := n.login(t, " Boss@Example.org", secret), n.login(t, n.admin.Email, secret)
	listed := items[signin.Session](t, phone.on(second), "/me/sessions")
	var current signin.Session
	for _, s := range listed {
		if s.Current {
			current = s
		}
	}
	same(t, "sessions", len(listed), 3)
	same(t, "address", current.IPAddress, "127.0.0.1")
	same(t, "has a device", strings.HasPrefix(current.Device, "Go-http-client"), true)
	same(t, "lifetime", current.ExpiresAt.Sub(current.CreatedAt), 2*time.Hour)

	n.user(t, "other", "staff").call(t, 404, "DELETE /me/sessions/"+current.ID.String())
	desk.call(t, 204, "DELETE /me/sessions/"+current.ID.String())
	phone.on(second).call(t, 401, "GET /me")
	desk.on(second).call(t, 204, "POST /auth/logout")
	desk.call(t, 401, "GET /me")
	n.exec(t, `UPDATE user_sessions SET expires_at = now() WHERE tenant_id = $1`)
	n.admin.call(t, 401, "GET /me")
	same(t, "sign-ins on record", n.audited(t, "AUTH_LOGIN", "SUCCESS"), 2)
}

func changingAPassword(t *testing.T, n *tenant, second *harness.Server) {
	u := n.user(t, "ana", "staff", field("password", secret))
	laptop, mount, elsewhere := u.appPassword(t), n.basic(u.Email, secret).on(second), n.signedIn(t, u.ID, u.Email)
	mount.call(t, 200, "GET /me")
	u.call(t, 403, "POST /me/password", `{"current_password":"a wrong one","new_password":"a second one"}`)
	u.call(t, 204, "POST /me/password", `{"current_password":%q,"new_password":"a second one"}`, secret)
	mount.call(t, 401, "GET /me")
	elsewhere.call(t, 401, "GET /me")
	u.call(t, 200, "GET /me")
	laptop.call(t, 200, "GET /me")

	n.admin.call(t, 200, "PATCH /users/"+u.ID, `{"password":"a third one","email":"ana2@example.org"}`)
	u.call(t, 401, "GET /me")
	n.bearer(laptop.Password).call(t, 401, "GET /me")
	told := n.basic("ana2@example.org", "a third one").call(t, 200, "GET /me/notifications")
	says(t, told, "PASSWORD_CHANGED")
	says(t, told, "EMAIL_CHANGED")
	same(t, "passwords in the audit log", n.count(t, `SELECT count(*) FROM audit_logs WHERE tenant_id = $1 AND details::text ~ 'third one|argon2'`), 0)
}

func appPasswords(t *testing.T, n *tenant, second *harness.Server) {
	laptop := n.admin.appPassword(t, field("max_classification", "sulit"), `"read_only":true`)
	same(t, "clearance", laptop.on(second).me(t).Clearance, "SULIT")
	n.bearer(laptop.Password).call(t, 200, "GET /me")
	n.basic(n.user(t, "other", "staff").Email, laptop.Password).call(t, 401, "GET /me")
	laptop.call(t, 403, "PATCH /me", `{"phone":"1"}`)
	n.admin.dav(t, 201, "PUT /Home/plan.txt", "the plan")
	laptop.dav(t, 403, "PUT /Home/plan.txt", "another plan")
	laptop.on(second).dav(t, 200, "GET /Home/plan.txt", "")
	n.admin.call(t, 200, "PUT /files/"+n.admin.call(t, 200, "GET /files?path=/Home/plan.txt").ID(t)+"/classification",
		`{"classification":"RAHSIA","reason":"it is secret"}`)
	laptop.on(second).dav(t, 404, "GET /Home/plan.txt", "")
	n.admin.call(t, 400, "POST /me/tokens", `{"name":"x","expires_at":"2001-01-01T00:00:00Z"}`)
	n.admin.call(t, 400, "POST /me/tokens", `{"name":"x","max_classification":"none"}`)

	listed := items[credential.AppPassword](t, n.admin, "/me/tokens")
	if len(listed) != 1 || listed[0].Token != "" || listed[0].LastUsedAt == nil {
		t.Fatalf("listed: %+v", listed)
	}
	n.admin.call(t, 204, "DELETE /me/tokens/"+listed[0].ID.String())
	laptop.on(second).dav(t, 401, "PROPFIND /Home/", "")
}

func groupShares(t *testing.T, n *tenant, second *harness.Server) {
	u, group := n.user(t, "ana", "staff").on(second), n.admin.create(t, "/groups", `{"name":"Team"}`)
	n.admin.dav(t, 201, "PUT /Home/plan.txt", "the plan")
	n.admin.create(t, "/files/"+n.admin.call(t, 200, "GET /files?path=/Home/plan.txt").ID(t)+"/shares", `{"group_id":%q,"role":"viewer"}`, group)
	u.dav(t, 404, "GET /Shared/plan.txt", "")
	n.admin.call(t, 204, "PUT /groups/"+group+"/members/"+u.ID)
	u.dav(t, 200, "GET /Shared/plan.txt", "")
	n.admin.call(t, 204, "DELETE /groups/"+group+"/members/"+u.ID)
	u.dav(t, 404, "GET /Shared/plan.txt", "")
}

func applications(t *testing.T, n *tenant, second *harness.Server) {
	robot := n.user(t, "robot", "officer", `"type":"service"`)
	n.admin.call(t, 400, "POST /apps", `{"name":"Scanner","callback_url":"file:///etc/passwd"}`)
	app := harness.Decode[credential.App](t, n.admin.call(t, 201, "POST /apps", `{"name":"Scanner","owner_id":%q,"rate_limit_per_minute":4}`, robot.ID))
	route, key := "/apps/"+app.ID.String(), n.bearer(app.Key)
	key.call(t, 200, "PATCH /me", `{"phone":"1"}`)
	same(t, "entries that name it", n.count(t, `SELECT count(*) FROM audit_logs WHERE tenant_id = $1 AND app_id = $2 AND user_id = $3`, app.ID, robot.ID), 1)
	key.on(second).call(t, 200, "GET /me")
	key.call(t, 200, "GET /me")
	key.on(second).call(t, 200, "GET /me")
	same(t, "says when to retry", key.call(t, 429, "GET /me").Header.Get("Retry-After") != "", true)
	key.on(second).call(t, 429, "GET /me")
	shown := harness.Decode[credential.App](t, n.admin.call(t, 200, "PATCH "+route, `{"rate_limit_per_minute":0}`))
	if shown.Key != "" || shown.LastUsedAt == nil {
		t.Errorf("shown later: %+v", shown)
	}
	key.call(t, 200, "GET /me")

	next := n.bearer(harness.Decode[credential.App](t, n.admin.call(t, 200, "POST "+route+"/key")).Key).on(second)
	key.call(t, 401, "GET /me")
	next.call(t, 200, "GET /me")
	n.admin.call(t, 204, "DELETE "+route)
	next.call(t, 401, "GET /me")

	maker := n.user(t, "maker", "staff")
	n.grant(t, maker, "apps:manage:own")
	maker.create(t, "/apps", `{"name":"Mine"}`)
	same(t, "with apps:manage:own", names(t, maker, "/apps"), "Mine")
	maker.call(t, 404, "DELETE "+route)
}

func deactivation(t *testing.T, n *tenant, second *harness.Server) {
	u := n.user(t, "leaver", "staff", field("password", secret))
	n.grant(t, u, "apps:manage:own")
	app := harness.Decode[credential.App](t, u.call(t, 201, "POST /apps", `{"name":"Theirs"}`))
	password, issued := n.basic(u.Email, secret), []actor{u, u.appPassword(t), n.bearer(app.Key)}
	for _, a := range append(issued, password) {
		a.on(second).call(t, 200, "GET /me")
	}
	const locks = `SELECT count(*) FROM locks l JOIN users u ON u.id = l.user_id WHERE u.tenant_id = $1`
	u.dav(t, 201, "LOCK /Home/a.txt", `<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>`)
	same(t, "locks", n.count(t, locks), 1)
	for _, a := range append(issued, password) {
		a.on(second).dav(t, 200, "GET /Home/a.txt", "")
	}
	n.admin.call(t, 200, "PATCH /users/"+u.ID, `{"active":false}`)
	for _, a := range append(issued, password) {
		a.on(second).dav(t, 401, "GET /Home/a.txt", "")
		a.on(second).call(t, 401, "GET /me")
	}
	same(t, "locks after deactivation", n.count(t, locks), 0)
	n.admin.call(t, 200, "PATCH /users/"+u.ID, `{"active":true}`)
	password.call(t, 200, "GET /me")
	for _, a := range issued {
		a.call(t, 401, "GET /me")
	}
}

func throttle(t *testing.T, n *tenant, second *harness.Server) {
	for range 20 {
		n.anonymous().call(t, 401, "GET /me")
		n.Anonymous().API(t, "GET", "/me", nil, "Host", n.host, "Authorization", "Bearer").Want(t, 401)
	}
	same(t, "failures on record without credentials", n.audited(t, "AUTH_LOGIN", "DENIED"), 0)
	const login = `{"email":%q,"password":%q}`
	for range 5 {
		known := n.anonymous().call(t, 401, "POST /auth/login", login, n.admin.Email, "a wrong one")
		same(t, "Basic on another node", n.basic(n.admin.Email, "a wrong one").on(second).call(t, 401, "GET /me").Text(), known.Text())
	}
	same(t, "an unknown account", n.basic("nobody@example.org", "a wrong one").call(t, 401, "GET /me").Text(),
		`{"title":"Unauthorized","status":401,"detail":"the credentials are wrong, or no longer valid"}`+"\n")
	refusal := n.anonymous().on(second).call(t, 429, "POST /auth/login", login, n.admin.Email, secret)
	same(t, "says when to retry", refusal.Header.Get("Retry-After") != "", true)
	n.basic(n.admin.Email, secret).call(t, 429, "GET /me")
	n.admin.appPassword(t).call(t, 200, "GET /me")
	same(t, "failures on record", n.audited(t, "AUTH_LOGIN", "DENIED"), 12)
}
