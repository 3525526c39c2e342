package signon

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"simpan/internal/config"
	"simpan/internal/fault"
	"simpan/internal/finding"
	"simpan/internal/testenv"
)

// answers is what a provider on loopback says. A UserInfo that is a number is a status.
type answers struct{ issuerEnding, idToken, userInfo, tokenError string }

func (a answers) serve(t *testing.T) (issuer string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	point, err := key.PublicKey.Bytes()
	testenv.Must(t, err)
	mux := http.NewServeMux()
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	claims := jwt.MapClaims{"iss": server.URL + a.issuerEnding, "aud": "simpan", "sub": "s", "nonce": "n", "exp": time.Now().Add(time.Hour).Unix()}
	testenv.Must(t, json.Unmarshal([]byte("{"+a.idToken+"}"), &claims))
	signed, err := jwt.NewWithClaims(jwt.SigningMethodES256, claims).SignedString(key)
	testenv.Must(t, err)
	reply := func(path string, status int, format string, args ...any) {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			fmt.Fprintf(w, format, args...)
		})
	}
	reply("/.well-known/openid-configuration", 200, `{"issuer":"%[1]s%[2]s","authorization_endpoint":"%[1]s/auth","token_endpoint":"%[1]s/token",
		"jwks_uri":"%[1]s/keys","userinfo_endpoint":"%[1]s/me","id_token_signing_alg_values_supported":["ES256"]}`, server.URL, a.issuerEnding)
	reply("/keys", 200, `{"keys":[{"kty":"EC","crv":"P-256","x":%q,"y":%q}]}`,
		base64.RawURLEncoding.EncodeToString(point[1:33]), base64.RawURLEncoding.EncodeToString(point[33:]))
	if a.tokenError != "" {
		reply("/token", 401, `{"error":%q}`, a.tokenError)
	} else {
		reply("/token", 200, `{"access_token":"a","token_type":"Bearer","id_token":%q}`, signed)
	}
	mux.HandleFunc("/auth", func(w http.ResponseWriter, r *http.Request) {
		if back := r.FormValue("redirect_uri"); back == "https://drive.example.org"+ConsoleCallback {
			http.Redirect(w, r, back+"?error=login_required", http.StatusFound)
		} else {
			http.Error(w, "Invalid parameter: redirect_uri", http.StatusBadRequest)
		}
	})
	status, _ := strconv.Atoi(a.userInfo)
	reply("/me", cmp.Or(status, 200), "{%s}", a.userInfo)
	return server.URL
}

func redeem(t *testing.T, issuer string, settings config.OIDC) (Person, error) {
	settings.Issuer, settings.ClientID, settings.GroupsClaim = issuer, "simpan", "groups"
	settings.SubjectClaim, settings.EmailClaim = cmp.Or(settings.SubjectClaim, "sub"), cmp.Or(settings.EmailClaim, "email")
	return New(settings).Redeem(t.Context(), Visit{Nonce: "n"}, "code")
}

func TestWhatProvidersSay(t *testing.T) {
	t.Parallel()
	const email, other = `"email":"Ana@example.org"`, `"sub":"s","email":"ben@example.org"`
	trusting := config.OIDC{TrustEmail: true}
	for name, c := range map[string]struct {
		settings          config.OIDC
		idToken, userInfo string
		want              string // subject, email and groups
	}{
		"Entra ID":                  {config.OIDC{SubjectClaim: "oid"}, email + `,"oid":"o","xms_edov":true,"groups":["g"]`, "500", "o ana@example.org [g]"},
		"Entra ID, unverified":      {trusting, email + `,"xms_edov":"0"`, "", "s  []"},
		"Entra ID, too many groups": {trusting, email + `,"_claim_names":{"groups":"src1"},"_claim_sources":{"src1":{"endpoint":"x"}}`, `"sub":"s"`, "s ana@example.org kept"},
		"AD FS":                     {config.OIDC{EmailClaim: "upn", TrustEmail: true}, `"upn":"ana@example.org","groups":"g"`, "401", "s ana@example.org [g]"},
		"AD FS, no groups left":     {trusting, email, "401", "s ana@example.org []"},
		"no word on the email":      {config.OIDC{}, email, "", "s  []"},
		"a word on another claim":   {config.OIDC{EmailClaim: "upn"}, email + `,"email_verified":true,"upn":"ben@example.org"`, "", "s  []"},
		"all in UserInfo":           {config.OIDC{}, "", other + `,"email_verified":true,"groups":["g"]`, "s ben@example.org [g]"},
		"verified in UserInfo":      {config.OIDC{}, email, `"sub":"s","email_verified":"true",` + email, "s ana@example.org []"},
		"another email verified":    {config.OIDC{}, email, other + `,"email_verified":true`, "s  []"},
		"no email verified":         {config.OIDC{}, `"email_verified":true`, other, "s  []"},
		"another person's UserInfo": {trusting, "", `"sub":"t","groups":["g"],` + email, "s  []"},
		"UserInfo is down":          {trusting, email, "503", "s ana@example.org kept"},
	} {
		p, err := redeem(t, answers{idToken: c.idToken, userInfo: c.userInfo}.serve(t), c.settings)
		groups := "kept"
		if p.knowsGroups {
			groups = fmt.Sprint(p.groups)
		}
		if got := p.subject + " " + p.email + " " + groups; err != nil || got != c.want {
			t.Errorf("%s: got %q (%v), want %q", name, got, err, c.want)
		}
	}
}

func TestAWrongSettingIsNamed(t *testing.T) {
	t.Parallel()
	for _, issuer := range []string{answers{}.serve(t) + "/", answers{issuerEnding: "/"}.serve(t)} {
		if _, err := redeem(t, issuer, config.OIDC{}); err != nil {
			t.Errorf("%s, which differs by a slash: %v", issuer, err)
		}
	}
	for want, issuer := range map[string]string{
		"own Entra tenant id":       answers{issuerEnding: "/{tenantid}/v2.0"}.serve(t),
		"calls itself":              answers{issuerEnding: "/adfs"}.serve(t),
		"no OpenID configuration":   answers{}.serve(t) + "/realms/misspelt",
		"SIMPAN_OIDC_CLIENT_SECRET": answers{tokenError: "invalid_client"}.serve(t),
		"SIMPAN_OIDC_SUBJECT_CLAIM": answers{}.serve(t),
	} {
		if _, err := redeem(t, issuer, config.OIDC{SubjectClaim: "oid"}); !fault.Is(err, fault.Conflict) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestExamine(t *testing.T) {
	t.Parallel()
	const public = "https://drive.example.org"
	sound := answers{tokenError: "invalid_grant"}.serve(t)
	for _, c := range []struct{ issuer, public, want string }{
		{sound, public, ""},
		{sound, "", "failure Set SIMPAN_PUBLIC_URL"},
		{sound, "https://other.example.org", "failure Register https://other.example.org/signin/oidc/callback"},
		{sound + "/realms/misspelt", public, "failure Set SIMPAN_OIDC_ISSUER"},
		{answers{tokenError: "invalid_client"}.serve(t), public, "failure Check SIMPAN_OIDC_CLIENT_ID"},
		{answers{tokenError: "invalid_request"}.serve(t), public, "warning Try a sign-in"},
	} {
		got := ""
		for _, f := range New(config.OIDC{Issuer: c.issuer, ClientID: "simpan"}).Examine(t.Context(), c.public) {
			if f.Status != finding.StatusOK {
				got += string(f.Status) + " " + f.Change
			}
		}
		if !strings.HasPrefix(got, c.want) || c.want == "" && got != "" {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
