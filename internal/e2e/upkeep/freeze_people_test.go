package upkeep

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"image"
	"image/png"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	"github.com/oauth2-proxy/mockoidc"

	"simpan/internal/acme/acmetest"
	"simpan/internal/audit/syslog/syslogtest"
	"simpan/internal/directory/ldap/ldaptest"
	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

const frozenHost = "drive.simpan.test"

// furnisher fills the installation that becomes a fixture.
type furnisher struct {
	*harness.Server
	t        *testing.T
	facts    frozenFacts
	provider *mockoidc.MockOIDC
	// outside gives OAuth tokens for mail, and refuses webhooks, which therefore wait.
	outside         *httptest.Server
	director, chief *harness.Client
}

func (f *furnisher) start(checkpoints string) {
	t := f.t
	var err error
	f.provider, err = mockoidc.Run()
	testenv.Must(t, err)
	t.Cleanup(func() { _ = f.provider.Shutdown() })
	f.outside = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if w.Header().Set("Content-Type", "application/json"); r.URL.Path != "/token" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = io.WriteString(w, `{"access_token":"access","token_type":"Bearer","expires_in":3600,"refresh_token":"successor"}`)
	}))
	t.Cleanup(f.outside.Close)
	slapd, syslog := ldaptest.Start(t, ldaptest.Person("ali"), ldaptest.Group("simpan-officer", ldaptest.PersonDN("ali"))), syslogtest.Start(t)

	f.Server = harness.New(t)
	for name, value := range map[string]string{
		"MASTER_KEY": f.facts.MasterKey, "PUBLIC_URL": "https://" + frozenHost, "WEBHOOK_ALLOWED_NETWORKS": "127.0.0.1/32",
		"OIDC_ISSUER": f.provider.Issuer(), "OIDC_CLIENT_ID": f.provider.ClientID, "OIDC_CLIENT_SECRET": f.provider.ClientSecret,
		"LDAP_URL": slapd.URL, "LDAP_BASE_DN": ldaptest.Base, "LDAP_BIND_DN": ldaptest.Reader, "LDAP_BIND_PASSWORD": ldaptest.Password,
		// Nothing listens for mail, which therefore waits.
		"SMTP_URL": "smtp://drive@" + harness.FreeAddress(t), "MAIL_FROM": "drive@example.com",
		"SMTP_OAUTH_TOKEN_URL": f.outside.URL + "/token", "SMTP_OAUTH_CLIENT_ID": "simpan", "SMTP_OAUTH_REFRESH_TOKEN": "first",
		"AUDIT_SYSLOG": syslog.URL, "AUDIT_SYSLOG_CA_CERT": syslog.Own.CertFile, "AUDIT_CHECKPOINTS": checkpoints,
		"AUDIT_SYSLOG_CLIENT_CERT": syslog.Client.CertFile, "AUDIT_SYSLOG_CLIENT_KEY": syslog.Client.KeyFile,
	} {
		f.Setenv("SIMPAN_"+name, value)
	}
	f.Start()
	f.director, f.chief = f.hire("director", &f.facts.Director), f.hire("chief", &f.facts.Chief)
}

func (f *furnisher) hire(role string, kept *login) *harness.Client {
	c := f.NewUser(f.t, role)
	*kept = login{c.Email, c.Password}
	return c
}

// create posts to a route, and gives the id of what that made.
func (f *furnisher) create(c *harness.Client, route, body string, args ...any) string {
	f.t.Helper()
	return call(f.t, c, "POST "+route, fmt.Sprintf(body, args...)).ID(f.t)
}

func (f *furnisher) addOrganisation() {
	t, admin := f.t, f.Admin()
	call(t, admin, "PUT /config/versions.keep", `{"value":25}`)
	auditors := f.create(admin, "/role-groups", `{"name":"Juruaudit","permissions":["audit:read"]}`)
	group := f.create(admin, "/groups", `{"name":"Bahagian Undang-Undang İ ß","role_group_ids":[%q]}`, auditors)
	clerk := f.NewUser(t, "staff")
	call(t, admin, "PUT /groups/"+group+"/members/"+clerk.ID, "")
	call(t, admin, "PUT /users/"+clerk.ID+"/permissions", fmt.Sprintf(`{"permissions":["spaces:create"],"role_group_ids":[%q]}`, auditors))
	call(t, admin, "PATCH /users/"+clerk.ID, fmt.Sprintf(`{"organization_id":%q,"position_id":%q,"rank_id":%q}`,
		f.create(admin, "/organizations", `{"name":"Pejabat Daerah","external_code":"PD-1"}`),
		f.create(admin, "/positions", `{"name":"Kerani"}`), f.create(admin, "/ranks", `{"name":"N19"}`)))
	var picture bytes.Buffer
	testenv.Must(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 8, 8))))
	clerk.Do(t, "PUT", "/api/v1/me/avatar", picture.Bytes(), "Content-Type", "image/png").Want(t, 200, 204)
	f.Expect(t, 0, command("admin", "vouch", f.chief.Email))

	leaver := f.NewUser(t, "officer")
	put(t, leaver, "/Home/handed over.txt", []byte("left behind"))
	call(t, admin, "POST /users/"+leaver.ID+"/offboard", fmt.Sprintf(`{"successor_id":%q}`, f.director.ID))
}

func (f *furnisher) addSignIns() {
	t, nobody := f.t, f.Anonymous()
	careful := f.hire("officer", &f.facts.Careful)
	f.facts.TOTPSecret = harness.Decode[struct{ Secret string }](t, call(t, careful, "POST /me/totp", `{}`)).Secret
	f.facts.RecoveryCode = harness.Decode[struct {
		Codes []string `json:"recovery_codes"`
	}](t, call(t, careful, "POST /me/totp/confirm", fmt.Sprintf(`{"code":%q}`, harness.Code(t, f.facts.TOTPSecret, -1)))).Codes[0]
	call(t, nobody, "POST /auth/password-reset", fmt.Sprintf(`{"email":%q}`, f.chief.Email))
	f.addPasskey(f.NewUser(t, "staff"))

	f.create(f.Admin(), "/users", `{"email":"jane@example.com","full_name":"Jane","oidc_subject":%q}`, mockoidc.DefaultUser().Subject)
	start := nobody.API(t, "GET", "/auth/oidc/start", nil, "Host", frozenHost).Want(t, 302)
	back, err := url.Parse((&harness.Client{URL: start.Header.Get("Location")}).Do(t, "GET", "", nil).Want(t, 302).Header.Get("Location"))
	testenv.Must(t, err)
	cookie, _, _ := strings.Cut(start.Header.Get("Set-Cookie"), ";")
	nobody.Do(t, "GET", back.RequestURI(), nil, "Host", frozenHost, "Cookie", cookie).Want(t, 200, 302, 303)
}

// addPasskey registers a key without attestation, with the user present and verified.
func (f *furnisher) addPasskey(c *harness.Client) {
	t, text := f.t, base64.RawURLEncoding.EncodeToString
	begun := harness.Decode[struct {
		Ceremony  string
		PublicKey struct{ Challenge string }
	}](t, c.API(t, "POST", "/me/passkeys/begin", nil, "Host", frozenHost).Want(t, 200))
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	point, err := key.PublicKey.Bytes()
	testenv.Must(t, err)
	public, err := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]})
	testenv.Must(t, err)
	party, id := sha256.Sum256([]byte(frozenHost)), point[1:17]
	attestation, err := webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": struct{}{},
		"authData": slices.Concat(party[:], []byte{0x45}, make([]byte, 4+16), []byte{0, byte(len(id))}, id, public)})
	testenv.Must(t, err)
	client := fmt.Appendf(nil, `{"type":"webauthn.create","challenge":%q,"origin":"https://%s"}`, begun.PublicKey.Challenge, frozenHost)
	c.API(t, "POST", "/me/passkeys", fmt.Sprintf(`{"ceremony":%q,"name":"Kunci","credential":{"type":"public-key","id":%q,"rawId":%[2]q,
		"response":{"clientDataJSON":%q,"attestationObject":%q}}}`, begun.Ceremony, text(id), text(client), text(attestation)), "Host", frozenHost).Want(t, 201)
	f.facts.Passkeyed = login{c.Email, c.Password}
}

func (f *furnisher) addDirectories() {
	t := f.t
	harness.Eventually(t, "LDAP is synced", func() bool { return f.Count(t, `directory_syncs WHERE succeeded_at IS NOT NULL`) == 1 })
	f.facts.AppKey = harness.Decode[struct{ Key string }](t,
		call(t, f.Admin(), "POST /apps", fmt.Sprintf(`{"name":"Kakitangan","admin":true,"callback_url":%q}`, f.outside.URL+"/hook"))).Key
	scim := func(resource, body string) string {
		return (&harness.Client{URL: f.URL, Token: f.facts.AppKey}).Do(t, "POST", "/scim/v2/"+resource+"s",
			[]byte(`{"schemas":["urn:ietf:params:scim:schemas:core:2.0:`+resource+`"],`+body+`}`), "Content-Type", "application/scim+json").Want(t, 201).ID(t)
	}
	member := scim("User", `"userName":"siti@example.com","externalId":"HR-7","displayName":"Siti"`)
	scim("Group", `"displayName":"Kewangan","externalId":"HR-G1","members":[{"value":"`+member+`"}]`)
	put(t, f.Admin(), "/Home/for the webhook.txt", []byte("a change"))
}

// addCertificate has a second node obtain one, since the first must go on speaking plain HTTP.
func (f *furnisher) addCertificate() {
	t := f.t
	plain, secure := harness.TwoAddresses(t)
	authority := acmetest.Start(t, plain, secure)
	node := f.Peer()
	for name, value := range map[string]string{"LISTEN": secure, "ACME_HTTP_LISTEN": plain, "ACME_DIRECTORY": authority.Directory,
		"ACME_CA_CERT": authority.CACert, "ACME_EAB_KEY_ID": acmetest.BindingID, "ACME_EAB_KEY": acmetest.BindingKey} {
		node.Setenv("SIMPAN_"+name, value)
	}
	node.Start()
	harness.Eventually(t, "a certificate is issued", func() bool { return f.Count(t, `audit_logs WHERE action = 'TLS_CERTIFICATE_ISSUE'`) > 0 })
	node.Stop()
}
