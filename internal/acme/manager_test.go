package acme

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/acme/acmetest"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/finding"
	"simpan/internal/httpserver"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/rotation"
)

const host = "drive.simpan.test"

// fixture has the authority reach only the node front, which never orders.
type fixture struct {
	*testenv.Tenant
	t         *testing.T
	authority *acmetest.Authority
	config    config.Config
	front     *Manager
	address   string
	// plain serves the port for HTTP challenges, once it is set.
	plain atomic.Pointer[http.Handler]
}

// ForClient and the next two let the port be bound before the authority, and so the node, can be made.
func (f *fixture) ForClient(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	return f.front.ForClient(hello)
}
func (f *fixture) Current() *tls.Certificate { return f.front.Current() }
func (f *fixture) Protocols() []string       { return f.front.Protocols() }

func newFixture(t *testing.T) *fixture {
	f := &fixture{Tenant: testenv.NewTenant(t), t: t}
	secure, err := httpserver.Listen(httpserver.Options{Address: "127.0.0.1:0", Certificates: f, MaxRequests: 8, StallTimeout: time.Minute})
	testenv.Must(t, err)
	plain := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if handler := f.plain.Load(); handler != nil {
			(*handler).ServeHTTP(w, r)
		}
	}))
	t.Cleanup(plain.Close)
	f.address = strings.TrimPrefix(secure.URL(), "https://")
	f.authority = acmetest.Start(t, plain.Listener.Addr().String(), f.address)
	f.config.PublicURL = "https://" + host
	f.config.ACME = config.ACME{Directory: f.authority.Directory, CACert: f.authority.CACert, EABKeyID: acmetest.BindingID, EABKey: acmetest.BindingKey}
	f.front = f.node()
	var serving sync.WaitGroup
	serving.Go(func() { _ = secure.Serve(t.Context(), httpserver.Routes{}) })
	t.Cleanup(serving.Wait)
	return f
}

func (f *fixture) node() *Manager {
	f.t.Helper()
	m, err := New(f.t.Context(), f.Pool, f.Ring, &f.config)
	testenv.Must(f.t, err)
	return m
}

// served is the serial number that a client gets, and can verify, once front has looked at the database.
func (f *fixture) served(name string) string {
	f.t.Helper()
	_, err := f.front.reread(f.t.Context())
	testenv.Must(f.t, err)
	conn, err := tls.DialWithDialer(&net.Dialer{}, "tcp", f.address, f.authority.Client(name))
	testenv.Must(f.t, err)
	defer conn.Close()
	return conn.ConnectionState().PeerCertificates[0].SerialNumber.String()
}

func (f *fixture) count(from string) (rows int) {
	f.t.Helper()
	testenv.Must(f.t, f.Pool.QueryRow(f.t.Context(), `SELECT count(*) FROM `+from).Scan(&rows))
	return rows
}

// age has the stored certificate look as if most of its time had passed.
func (f *fixture) age() {
	c := *f.front.current.Load()
	c.ObtainedAt = time.Now().Add(-3 * time.Until(c.pair.Leaf.NotAfter))
	value, err := json.Marshal(&c)
	testenv.Must(f.t, err)
	testenv.Must(f.t, db.InTx(f.t.Context(), f.Pool, func(ctx context.Context, tx pgx.Tx) error {
		return f.Ring.StoreSecret(ctx, tx, keys.Secret{Name: c.name, Value: value})
	}))
}

func TestOneCertificateForAllNodes(t *testing.T) {
	t.Parallel()
	f, ctx := newFixture(t), t.Context()
	fails := func(m *Manager, causes ...string) {
		t.Helper()
		err := m.keepCertified(ctx)
		for _, cause := range causes {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Fatalf("got %v, want %s", err, cause)
			}
		}
	}
	f.config.ACME.CACert = ""
	fails(f.node(), "SIMPAN_ACME_CA_CERT")
	untrusted := Check(ctx, f.config.ACME)[0]
	f.config.ACME.CACert = f.authority.CACert
	if trusted := Check(ctx, f.config.ACME)[0]; untrusted.Status != finding.StatusFailure || trusted.Status != finding.StatusOK {
		t.Errorf("the check found %+v, and then %+v", untrusted, trusted)
	}

	// Nodes that start together order once, and another node answers the challenge over TLS.
	var starting sync.WaitGroup
	nodes := []*Manager{f.node(), f.node(), f.node()}
	for _, m := range nodes {
		starting.Go(func() {
			if err := m.keepCertified(ctx); err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	first := f.served(host)
	for _, m := range nodes {
		if testenv.Must(t, m.keepCertified(ctx)); m.Current().Leaf.SerialNumber.String() != first {
			t.Error("the nodes have different certificates")
		}
	}
	if issued, open := f.count(`audit_logs WHERE action = 'TLS_CERTIFICATE_ISSUE'`), f.count("acme_challenges"); issued != 1 || open != 0 {
		t.Errorf("%d certificates were issued, and %d challenges are left", issued, open)
	}
	var stored []byte
	testenv.Must(t, f.Pool.QueryRow(ctx, `SELECT string_agg(wrapped, '') FROM server_secrets`).Scan(&stored))
	if account, err := f.Ring.Secrets(ctx, f.Pool, accountPrefix); err != nil || bytes.Contains(stored, account[0].Value) || bytes.Contains(stored, []byte(`"key"`)) {
		t.Errorf("a key is stored in the clear: %v", err)
	}

	// A renewal by one node reaches the others. This time the challenge is answered over HTTP.
	f.age()
	f.config.ACME.HTTPListen, f.config.ACME.EABKeyID = "set", ""
	f.plain.Store(new(f.front.PlainHTTP("")))
	testenv.Must(t, f.node().keepCertified(ctx))
	renewed := f.served(host)
	if renewed == first || !strings.Contains(f.authority.Log(), "Attempting to validate w/ HTTP") {
		t.Error("the certificate was not renewed by an HTTP challenge")
	}

	// A new name that cannot be proven leaves the former certificate in use, and is not tried again at once.
	f.config.ACME.Domains = host + ",new.simpan.test"
	f.plain.Store(nil)
	f.front.directory = "another" // so it has no account key to answer with
	failing := f.node()
	fails(failing, "http-01 challenge failed", "tls-alpn-01 challenge failed", "port 443", "trying again in 10s")
	failing.retryAt = time.Now().Add(time.Hour)
	fails(failing, "trying again in 10s")
	if failing.Current().Leaf.SerialNumber.String() != renewed {
		t.Error("the former certificate is not served")
	}

	// After a rotation the new master key alone opens the keys, and a node with only the old one orders nothing.
	next, err := keys.ParseMaster(keys.GenerateMaster())
	testenv.Must(t, err)
	_, err = rotation.Master(ctx, f.Pool, f.Ring, next)
	testenv.Must(t, err)
	fails(f.node(), keys.ErrWrongMaster.Error())
	f.Ring, err = keys.Open(ctx, f.Pool, next)
	testenv.Must(t, err)
	rotated := f.node()
	if account, err := rotated.accountKey(ctx); account == nil || rotated.Current() == nil {
		t.Errorf("the keys did not survive a rotation: %v", err)
	}
}

func TestThePlainPortServesOnlyChallenges(t *testing.T) {
	t.Parallel()
	env := testenv.NewTenant(t)
	plain := (&Manager{store: store{pool: env.Pool, ring: env.Ring, names: []string{host}}}).PlainHTTP("")
	for request, want := range map[string]string{
		"GET /files?a=b":                  "302 Found https://" + host + "/files?a=b",
		"GET //elsewhere.test/":           "302 Found https://" + host + "//elsewhere.test/",
		"POST /login":                     "400 Bad Request ",
		"GET " + challengePath + "%00%ff": "404 Not Found ",
		"GET " + challengePath:            "404 Not Found ",
	} {
		method, target, _ := strings.Cut(request, " ")
		answer := httptest.NewRecorder()
		plain.ServeHTTP(answer, httptest.NewRequest(method, target, nil))
		if got := answer.Result().Status + " " + answer.Header().Get("Location"); got != want {
			t.Errorf("%s: got %s, want %s", request, got, want)
		}
	}
}
