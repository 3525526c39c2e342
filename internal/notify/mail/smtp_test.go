package mail

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"

	"simpan/internal/config"
	"simpan/internal/finding"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/testenv"
)

func TestOnlyARefusedRecipientIsGivenUp(t *testing.T) {
	for answer, want := range map[textproto.Error]bool{
		{Code: 550, Msg: "5.1.1 <a@example.org>: Recipient address rejected: User unknown in local recipient table"}: true,
		{Code: 550, Msg: "5.1.10 RESOLVER.ADR.RecipientNotFound"}:                                                    true,
		{Code: 550, Msg: "No such user: <sender@example.org>"}:                                                       true,
		{Code: 550, Msg: "5.1.0 <drive@example.org>: Sender address rejected: User unknown"}:                         false,
		{Code: 550, Msg: "5.1.8 Access denied, bad outbound sender"}:                                                 false,
		{Code: 550, Msg: "5.4.5 Daily user sending limit exceeded"}:                                                  false,
		{Code: 552, Msg: "5.2.2 Mailbox full"}:                                                                       false,
		{Code: 550, Msg: "Unknown user: sender verify failed"}:                                                       false,
		{Code: 550, Msg: "Blocked: 5.1.1.7 is listed"}:                                                               false,
		{Code: 450, Msg: "User unknown"}:                                                                             false,
	} {
		if got := refusesRecipient(&answer); got != want {
			t.Errorf("%v: got %v", &answer, got)
		}
	}
}

func TestMailThatIsRefusedAfterItsTextWaits(t *testing.T) {
	f := newFixture(t)
	refusals := map[string]error{
		"microsoft": &smtp.SMTPError{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 2, 252}, Message: "SendAsDenied"},
		"gmail":     &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 4, 5}, Message: "Daily user sending limit exceeded"},
	}
	server := (&mailtest.Server{Take: func(m mailtest.Mail) error { return refusals[m.Body] }}).Start(t)
	for _, body := range []string{"microsoft", "gmail", "taken"} {
		f.queue(Message{To: "a@example.com", Body: body})
	}
	testenv.Must(t, f.sender(server.URL()).Send(t.Context()))
	f.wantWaiting(2, "attempts > 0")
	if got := server.Received(); len(got) != 1 || got[0].Body != "taken" {
		t.Errorf("got %+v", got)
	}
}

func TestTheNameInEHLO(t *testing.T) {
	for _, c := range [][3]string{
		{"node1.example.org", "https://drive.example.org", "node1.example.org"},
		{"node1", "https://drive.example.org:8443", "drive.example.org"},
		{"localhost.localdomain", "https://192.0.2.1", ""},
	} {
		if got := qualifiedName(c[0], c[1]); got != c[2] {
			t.Errorf("%v: got %q", c, got)
		}
	}
	if got := addressLiteral(&net.TCPAddr{IP: net.IPv6loopback}); got != "[IPv6:::1]" {
		t.Errorf("got %q", got)
	}
}

// authority is a token endpoint. Like Microsoft's, it answers each refresh token with a successor.
type authority struct {
	mu     sync.Mutex
	issued int
	valid  map[string]bool
}

func (a *authority) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.mu.Lock()
	defer a.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	grant := r.PostFormValue("grant_type")
	if r.PostFormValue("client_secret") != "client secret" || r.PostFormValue("scope") != "smtp" ||
		grant != "client_credentials" && (grant != "refresh_token" || !a.valid[r.PostFormValue("refresh_token")]) {
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, `{"error":"invalid_grant","error_description":"It has expired.","request":%q}`, r.PostForm.Encode())
		return
	}
	a.issued++
	access, refresh := fmt.Sprint("access", a.issued), fmt.Sprint("refresh", a.issued)
	a.valid[access], a.valid[refresh] = true, true
	fmt.Fprintf(w, `{"access_token":%q,"refresh_token":%q,"token_type":"Bearer","expires_in":3600}`, access, refresh)
}

func (a *authority) accepts(user, token string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return user == "drive@example.org" && a.valid[token]
}

func (a *authority) revoke(token string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.valid, token)
}

func TestOAuth(t *testing.T) {
	f := newFixture(t)
	tokens := &authority{valid: map[string]bool{"configured": true}}
	endpoint := httptest.NewServer(tokens)
	defer endpoint.Close()
	cfg := settings((&mailtest.Server{Token: tokens.accepts}).Start(t).URL())
	cfg.SMTPOAuth = config.SMTPOAuth{TokenURL: endpoint.URL, ClientID: "simpan", ClientSecret: "client secret", Scopes: "smtp"}
	send := func(sender *Sender, wantWaiting int) error {
		t.Helper()
		f.queue(Message{To: "a@example.com", Body: "text"})
		err := sender.Send(t.Context())
		f.wantWaiting(wantWaiting, "true")
		return err
	}

	sender := f.senderWith(cfg)
	testenv.Must(t, send(sender, 0))
	tokens.revoke("access1")
	if err := send(sender, 1); err == nil {
		t.Error("a token was not used again")
	}
	testenv.Must(t, send(sender, 0))

	// After a restart, the successor serves although the configured token has lapsed.
	cfg.SMTPOAuth.RefreshToken = "configured"
	jobs := f.senderWith(cfg).Jobs()
	testenv.Must(t, jobs[len(jobs)-1].Run(t.Context()))
	tokens.revoke("configured")
	testenv.Must(t, send(f.senderWith(cfg), 0))
	var sealed []byte
	testenv.Must(t, f.Pool.QueryRow(t.Context(), `SELECT sealed_token FROM mail_refresh_token`).Scan(&sealed))
	if strings.Contains(string(sealed), "refresh") {
		t.Error("the database holds the token in the clear")
	}

	cfg.SMTPOAuth.RefreshToken = "misspelt"
	if err := send(f.senderWith(cfg), 1); err == nil || !strings.Contains(err.Error(), "It has expired.") || strings.Contains(err.Error(), "misspelt") {
		t.Errorf("got %v", err)
	}
}

func TestTheCheckSaysWhatToChange(t *testing.T) {
	t.Parallel()
	server := (&mailtest.Server{Password: "right"}).Start(t)
	for url, want := range map[string]string{
		"smtp://u:wrong@%s":                   "password in SIMPAN_SMTP_URL",
		"smtps://u:right@%s":                  "Use smtp://",
		"smtp://u:right@%s?starttls=required": "Turn on STARTTLS",
		"smtp://%s":                           "an account that may",
	} {
		got := Check(t.Context(), settings(fmt.Sprintf(url, server.Address)), nil, "")
		if last := got[len(got)-1]; last.Status != finding.StatusFailure || !strings.Contains(last.Change, want) {
			t.Errorf("%s: got %+v", url, got)
		}
	}
	for _, to := range []string{"", "ana@example.org"} {
		if got := Check(t.Context(), settings("smtp://u:right@"+server.Address), nil, to); got[1].Status != finding.StatusOK {
			t.Errorf("got %+v", got)
		}
	}
	if got := server.Received(); len(got) != 1 || got[0].To != "ana@example.org" {
		t.Errorf("got %+v", got)
	}
}
