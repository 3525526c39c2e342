package people_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

func TestTakingAccessBack(t *testing.T) {
	t.Parallel()
	newSite(t).run(t, map[string]func(*testing.T, *tenant){
		"a slow request does not outlast its right": aSlowRequest,
		"a reset leaves no other way in":            aResetEndsEverything,
		"a changed sign-on is told and ends visits": aChangedSignOn,
		"a secret typed as a name is not recorded":  aSecretAsAName,
		"a key that all but never expires":          theLastDay,
	})
}

// callAround sends a request's header, waits until the server asks for its body, and sends that after meanwhile.
func (a actor) callAround(t *testing.T, route, body string, meanwhile func()) int {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(a.URL, "http://"))
	testenv.Must(t, err)
	defer func() { _ = conn.Close() }()
	testenv.Must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	answers := bufio.NewReader(conn)
	exchange := func(text string) int {
		_, err := conn.Write([]byte(text))
		testenv.Must(t, err)
		answer, err := http.ReadResponse(answers, nil)
		testenv.Must(t, err)
		testenv.Must(t, answer.Body.Close())
		return answer.StatusCode
	}
	same(t, "before the body", exchange(fmt.Sprintf("%s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"+
		"Content-Type: application/json\r\nContent-Length: %d\r\nExpect: 100-continue\r\n\r\n",
		strings.Replace(route, " ", " /api/v1", 1), a.host, a.Token, len(body))), http.StatusContinue)
	meanwhile()
	return exchange(body)
}

func aSlowRequest(t *testing.T, n *tenant) {
	deputy := n.user(t, "deputy", "staff", `"is_admin":true`)
	const route, body = "PUT /config/trash.days", `{"value":0}`
	edit := func(change string) func() {
		return func() { n.admin.call(t, 200, "PATCH /users/"+deputy.ID, change) }
	}
	same(t, "still an administrator", deputy.callAround(t, route, body, edit(`{"full_name":"Deputy"}`)), 200)
	same(t, "demoted meanwhile", deputy.callAround(t, route, body, edit(`{"is_admin":false}`)), 403)
	edit(`{"is_admin":true}`)()
	same(t, "deactivated meanwhile", deputy.callAround(t, route, body, edit(`{"active":false}`)), 401)
}

// plantKeys gives a user an application key and a passkey, as someone who had got into the account could.
func (n *tenant) plantKeys(t *testing.T, u actor) (wantEnded func()) {
	t.Helper()
	n.grant(t, u, "apps:manage:own")
	key := n.bearer(harness.Decode[credential.App](t, u.call(t, 201, "POST /apps", `{"name":"planted"}`)).Key)
	key.call(t, 200, "GET /me")
	n.exec(t, `INSERT INTO webauthn_credentials (tenant_id, user_id, credential_id, credential, name)
		VALUES ($1, $2, uuid_send(gen_random_uuid()), '{}', 'planted')`, u.ID)
	return func() {
		t.Helper()
		same(t, "passkeys left", n.count(t, `SELECT count(*) FROM webauthn_credentials WHERE tenant_id = $1 AND user_id = $2`, u.ID), 0)
		key.call(t, 401, "GET /me")
	}
}

func aResetEndsEverything(t *testing.T, n *tenant) {
	ana := n.user(t, "ana", "staff")
	wantEnded := n.plantKeys(t, ana)
	n.admin.call(t, 200, "PATCH /users/"+ana.ID, `{"password":%q}`, secret)
	wantEnded()

	ben := n.user(t, "ben", "staff")
	wantEnded = n.plantKeys(t, ben)
	token := "link for " + ben.ID
	n.exec(t, `INSERT INTO sign_in_links VALUES (sha256(convert_to($3, 'UTF8')), $1, $2, 'reset', now() + interval '1 hour')`, ben.ID, token)
	n.anonymous().call(t, 204, "POST /auth/password-reset/confirm", `{"token":%q,"password":%q}`, token, secret)
	wantEnded()
}

func aChangedSignOn(t *testing.T, n *tenant) {
	ana := n.user(t, "ana", "staff")
	n.admin.call(t, 200, "PATCH /users/"+ana.ID, `{"oidc_subject":"someone else"}`)
	says(t, ana.call(t, 200, "GET /me/notifications"), "SIGN_ON_CHANGED")
	n.admin.call(t, 200, "PATCH /users/"+ana.ID, `{"oidc_subject":"ana"}`)
	ana.call(t, 401, "GET /me")
}

func aSecretAsAName(t *testing.T, n *tenant) {
	const likeAnEmail = "kucing@oren.my"
	token := n.admin.appPassword(t).Password
	names := []string{token, secret, likeAnEmail, "P@ssw0rd-Rahsia", n.admin.Email}
	for _, name := range names {
		n.basic(name, "x").call(t, 401, "GET /me")
		n.basic(name, token+"x").call(t, 401, "GET /me")
		n.anonymous().call(t, 401, "POST /auth/login", `{"email":%q,"password":"x"}`, name)
	}
	n.basic(likeAnEmail, token).call(t, 401, "GET /me")
	n.admin.call(t, 200, "PUT /config/webdav.app_passwords_only", `{"value":true}`)
	n.basic(likeAnEmail, "x").Do(t, "PROPFIND", "/dav/Home", nil, "Host", n.host).Want(t, 401)

	const targeting = `SELECT count(*) FROM audit_logs WHERE tenant_id = $1 AND action = 'AUTH_LOGIN' AND outcome = 'DENIED' AND target_resource = $2`
	same(t, "refusals on record", n.audited(t, "AUTH_LOGIN", "DENIED"), 3*len(names)+2)
	same(t, "those that name the account", n.count(t, targeting, n.admin.Email), 3)
	same(t, "those that name nobody", n.count(t, targeting, "(no such account)"), 3*len(names)-1)
	for _, name := range names[:4] {
		same(t, "records with "+name, n.recordsWith(t, name), 0)
	}
}

func (n *tenant) recordsWith(t *testing.T, text string) int {
	t.Helper()
	return n.count(t, `SELECT count(*) FROM audit_logs a WHERE tenant_id = $1 AND strpos(lower(a::text), lower($2)) > 0`, text)
}

func theLastDay(t *testing.T, n *tenant) {
	for _, list := range []string{"/me/tokens", "/apps"} {
		n.admin.create(t, list, `{"name":"lasting","expires_at":"9999-12-31T23:59:59-05:00"}`)
		same(t, list, names(t, n.admin, list), "lasting")
	}
}
