package mail

import (
	"cmp"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"simpan/internal/config"
)

var errNoToken = errors.New("SIMPAN_SMTP_OAUTH_TOKEN_URL gives no token")

// tokenSource gets access tokens for XOAUTH2.
//
// Microsoft's refresh tokens last 90 days, and each use gives a successor. The newest is kept in the database, under a
// key derived from the configured one. So it opens only for someone who has that setting, and a new setting overrides it.
type tokenSource struct {
	settings config.SMTPOAuth
	pool     *pgxpool.Pool // nil to do without successors
	readOnly bool

	mu      sync.Mutex
	current *oauth2.Token
}

func (t *tokenSource) access(ctx context.Context) (string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current.Valid() && !t.current.Expiry.IsZero() {
		return t.current.AccessToken, nil
	}
	successor, err := t.load(ctx)
	if err != nil {
		return "", err
	}
	token, err := t.ask(ctx, cmp.Or(successor, t.settings.RefreshToken))
	if err != nil && successor != "" {
		token, err = t.ask(ctx, t.settings.RefreshToken) // the successor may be from an old backup
	}
	if err == nil {
		err = t.keep(ctx, token.RefreshToken)
	}
	if err != nil {
		return "", err
	}
	t.current = token
	return token.AccessToken, nil
}

func (t *tokenSource) forget() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.current = nil
}

// renew uses the refresh token, so that it does not lapse while no mail is sent.
func (t *tokenSource) renew(ctx context.Context) error {
	t.forget()
	_, err := t.access(ctx)
	return err
}

func (t *tokenSource) ask(ctx context.Context, refreshToken string) (*oauth2.Token, error) {
	grant := clientcredentials.Config{
		TokenURL: t.settings.TokenURL, ClientID: t.settings.ClientID, ClientSecret: t.settings.ClientSecret, Scopes: config.List(t.settings.Scopes),
	}
	if refreshToken != "" { // oauth2.Config would leave the scopes out
		grant.EndpointParams = url.Values{"grant_type": {"refresh_token"}, "refresh_token": {refreshToken}}
	}
	client := &http.Client{Timeout: stepTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	token, err := grant.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if answer, refused := errors.AsType[*oauth2.RetrieveError](err); refused { // its own text quotes the whole body
		return nil, fmt.Errorf("%w: %s %.60s %.300q", errNoToken, answer.Response.Status, answer.ErrorCode, answer.ErrorDescription)
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", errNoToken, err)
	}
	return token, nil
}

func (t *tokenSource) hasSuccessors() bool { return t.pool != nil && t.settings.RefreshToken != "" }

// load gives nothing if what is kept descends from another configured token.
func (t *tokenSource) load(ctx context.Context) (string, error) {
	if !t.hasSuccessors() {
		return "", nil
	}
	var sealed []byte
	if err := t.pool.QueryRow(ctx, `SELECT sealed_token FROM mail_refresh_token`).Scan(&sealed); err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return "", fmt.Errorf("read the newest refresh token: %w", err)
	}
	plain, _ := t.sealer().Open(nil, nil, sealed, nil)
	return string(plain), nil
}

func (t *tokenSource) keep(ctx context.Context, successor string) error {
	if !t.hasSuccessors() || t.readOnly || successor == "" || successor == t.settings.RefreshToken {
		return nil
	}
	_, err := t.pool.Exec(ctx, `INSERT INTO mail_refresh_token (sealed_token) VALUES ($1) ON CONFLICT (single) DO UPDATE SET sealed_token = $1`,
		t.sealer().Seal(nil, nil, []byte(successor), nil))
	return err
}

func (t *tokenSource) sealer() cipher.AEAD {
	// None of these fails for a key of this length.
	key, _ := hkdf.Key(sha256.New, []byte(t.settings.RefreshToken), nil, "simpan mail refresh token", 32)
	block, _ := aes.NewCipher(key)
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}
