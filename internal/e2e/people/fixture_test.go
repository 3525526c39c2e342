package people_test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

const secret = "correct horse battery"

// site is a server whose tests each work in a tenant of their own.
type site struct {
	*harness.Server
	pool *pgxpool.Pool
	root actor
}

func newSite(t *testing.T, options ...harness.Option) *site {
	t.Helper()
	server := harness.Start(t, options...)
	s := &site{Server: server, pool: server.Pool(), root: actor{Client: server.Admin()}}
	s.root.ID = s.root.call(t, 200, "GET /me").ID(t)
	return s
}

// run runs each test in parallel, in a new tenant.
func (s *site) run(t *testing.T, tests map[string]func(*testing.T, *tenant)) {
	t.Helper()
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, s.newTenant(t))
		})
	}
}

type tenant struct {
	*site
	id, host string
	admin    actor // a chief
}

func (s *site) newTenant(t *testing.T) *tenant {
	t.Helper()
	n := &tenant{site: s, host: strings.ToLower(rand.Text()[:10]) + ".example.org"}
	n.id = s.root.create(t, "/tenants", `{"name":"Ministry","domain":%q,"admin_email":"boss@example.org","admin_password":%q}`, n.host, secret)
	var admin string
	testenv.Must(t, s.pool.QueryRow(t.Context(), `SELECT id::text FROM users WHERE tenant_id = $1`, n.id).Scan(&admin))
	n.admin = n.signedIn(t, admin, "boss@example.org")
	return n
}

// signedIn gives a user a session without the cost of a password.
func (n *tenant) signedIn(t *testing.T, id, email string) actor {
	t.Helper()
	token, hash := access.NewSecret(access.Session)
	_, err := n.pool.Exec(t.Context(), `
		INSERT INTO user_sessions (tenant_id, user_id, secret_hash, method, device, ip_address, expires_at)
		VALUES ($1, $2, $3, 'password', '', '', now() + interval '1 hour')`, n.id, id, hash)
	testenv.Must(t, err)
	return actor{&harness.Client{URL: n.URL, ID: id, Email: email, Token: token}, n.host}
}

// user has the administrator create name@example.org, with more fields of JSON, and signs them in.
func (n *tenant) user(t *testing.T, name, role string, fields ...string) actor {
	t.Helper()
	email := name + "@example.org"
	fields = append(fields, fmt.Sprintf(`"email":%q,"full_name":%q,"role":%q`, email, name, role))
	return n.signedIn(t, n.admin.create(t, "/users", "{%s}", strings.Join(fields, ",")), email)
}

func (n *tenant) grant(t *testing.T, to actor, permissions ...string) {
	t.Helper()
	n.admin.call(t, 200, "PUT /users/"+to.ID+"/permissions", `{"permissions":["%s"]}`, strings.Join(permissions, `","`))
}

func (n *tenant) anonymous() actor { return actor{n.Anonymous(), n.host} }

func (n *tenant) basic(email, password string) actor { return actor{n.Client(email, password), n.host} }

func (n *tenant) bearer(token string) actor {
	return actor{&harness.Client{URL: n.URL, Token: token}, n.host}
}

// idOf finds a role, label or other named thing in a list.
func (n *tenant) idOf(t *testing.T, list, name string) string {
	t.Helper()
	for _, item := range items[struct{ ID, Name string }](t, n.admin, list) {
		if item.Name == name {
			return item.ID
		}
	}
	t.Fatalf("%s has no %q", list, name)
	return ""
}

// count runs a query for one number, in which $1 is the tenant.
func (n *tenant) count(t *testing.T, query string, args ...any) (count int) {
	t.Helper()
	testenv.Must(t, n.pool.QueryRow(t.Context(), query, append([]any{n.id}, args...)...).Scan(&count))
	return count
}

func (n *tenant) exec(t *testing.T, statement string, args ...any) {
	t.Helper()
	_, err := n.pool.Exec(t.Context(), statement, append([]any{n.id}, args...)...)
	testenv.Must(t, err)
}

func (n *tenant) audited(t *testing.T, action, outcome string) int {
	t.Helper()
	return n.count(t, `SELECT count(*) FROM audit_logs WHERE tenant_id = $1 AND action = $2 AND outcome = $3`, action, outcome)
}

// actor is a client at a tenant's host.
type actor struct {
	*harness.Client
	host string
}

func (a actor) send(t *testing.T, route, contentType string, body []byte) *harness.Response {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	return a.Do(t, method, "/api/v1"+path, body, "Host", a.host, "Content-Type", contentType)
}

// call sends a route such as "GET /me" and expects a status. What follows is a format for a JSON body, and its values.
func (a actor) call(t *testing.T, status int, route string, body ...any) *harness.Response {
	t.Helper()
	var text string
	if len(body) > 0 {
		format, _ := body[0].(string)
		text = fmt.Sprintf(format, body[1:]...)
	}
	return a.send(t, route, "application/json", []byte(text)).Want(t, status)
}

func (a actor) dav(t *testing.T, status int, route, body string) {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	a.Do(t, method, "/dav"+path, []byte(body), "Host", a.host).Want(t, status)
}

func (a actor) create(t *testing.T, list string, body ...any) string {
	t.Helper()
	return a.call(t, 201, "POST "+list, body...).ID(t)
}

func (a actor) me(t *testing.T) identity.Me {
	t.Helper()
	return harness.Decode[identity.Me](t, a.call(t, 200, "GET /me"))
}

func (a actor) holds(t *testing.T, permission string) bool {
	t.Helper()
	return slices.Contains(a.me(t).Permissions, permission)
}

// appPassword returns the same user with a new app password, made with more fields of JSON.
func (a actor) appPassword(t *testing.T, fields ...string) actor {
	t.Helper()
	made := harness.Decode[credential.AppPassword](t, a.call(t, 201, "POST /me/tokens", "{%s}", strings.Join(append(fields, `"name":"laptop"`), ",")))
	return actor{&harness.Client{URL: a.URL, ID: a.ID, Email: a.Email, Password: made.Token}, a.host}
}

func (a actor) on(node *harness.Server) actor { return actor{a.On(node), a.host} }

func items[T any](t *testing.T, a actor, list string) []T {
	t.Helper()
	return harness.Decode[struct{ Items []T }](t, a.call(t, 200, "GET "+list)).Items
}

func names(t *testing.T, a actor, list string) string {
	t.Helper()
	var found []string
	for _, item := range items[struct{ Name, Email string }](t, a, list) {
		found = append(found, item.Name+strings.TrimSuffix(item.Email, "@example.org"))
	}
	return strings.Join(found, " ")
}

func field(name, value string) string { return fmt.Sprintf("%q:%q", name, value) }

func same[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func says(t *testing.T, r *harness.Response, part string) {
	t.Helper()
	if !strings.Contains(r.Text(), part) {
		t.Errorf("the answer lacks %q: %s", part, r.Body)
	}
}
