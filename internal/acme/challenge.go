package acme

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"golang.org/x/crypto/acme"

	"simpan/internal/db"
	"simpan/internal/fault"
)

const challengePath = "/.well-known/acme-challenge/"

// Protocols lists what the TLS port must offer besides HTTP.
func (*Manager) Protocols() []string { return []string{acme.ALPNProto} }

func isChallenge(hello *tls.ClientHelloInfo) bool {
	return slices.Equal(hello.SupportedProtos, []string{acme.ALPNProto})
}

func (s store) postChallenge(ctx context.Context, host, token string) error {
	_, err := s.pool.Exec(ctx, `INSERT INTO acme_challenges (host, token) VALUES (fold_name($1), $2) ON CONFLICT (host) DO UPDATE SET token = $2`, host, token)
	return err
}

// withdrawChallenges may fail: a token that stays proves nothing to any later order.
func (s store) withdrawChallenges(ctx context.Context) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	_, _ = s.pool.Exec(ctx, `DELETE FROM acme_challenges`)
}

// challenge finds the open challenge that has this host or this token, and gives a client that can answer it.
func (s store) challenge(ctx context.Context, host, token string) (*acme.Client, string, error) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	err := s.pool.QueryRow(ctx, `SELECT token FROM acme_challenges WHERE convert_to(host, 'UTF8') = $1 OR convert_to(token, 'UTF8') = $2`,
		[]byte(host), []byte(token)).Scan(&token) // as bytes, since a stranger chose them
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, "", fault.NoSuch("challenge")
	}
	if err != nil {
		return nil, "", err
	}
	key, err := s.accountKey(ctx)
	if key == nil {
		return nil, "", cmp.Or[error](err, fault.NoSuch("challenge"))
	}
	return &acme.Client{Key: key}, token, nil
}

func (m *Manager) challengeCertificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	host := strings.ToLower(hello.ServerName)
	client, token, err := m.challenge(hello.Context(), host, "")
	if err != nil {
		return nil, err
	}
	answer, err := client.TLSALPN01ChallengeCert(token, host)
	return &answer, err
}

// PlainHTTP serves the port for HTTP challenges. It sends browsers on to the public URL, or without one to the first name.
func (m *Manager) PlainHTTP(publicURL string) http.Handler {
	secure := cmp.Or(publicURL, "https://"+m.names[0])
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch token, asked := strings.CutPrefix(r.URL.Path, challengePath); {
		case asked:
			m.answerOverHTTP(w, r, token)
		case (r.Method == http.MethodGet || r.Method == http.MethodHead) && strings.HasPrefix(r.URL.Path, "/"):
			http.Redirect(w, r, secure+r.URL.RequestURI(), http.StatusFound)
		default:
			http.Error(w, "use "+secure, http.StatusBadRequest)
		}
	})
}

func (m *Manager) answerOverHTTP(w http.ResponseWriter, r *http.Request, token string) {
	var answer string
	client, token, err := m.challenge(r.Context(), "", token)
	if err == nil {
		answer, err = client.HTTP01ChallengeResponse(token)
	}
	if err != nil {
		refusal := fault.Report(r.Context(), w.Header(), err)
		http.Error(w, refusal.Message, refusal.Kind.Status())
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	_, _ = io.WriteString(w, answer)
}
