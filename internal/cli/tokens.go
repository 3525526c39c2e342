package cli

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/cli/client"
	"simpan/internal/identity/credential"
)

type tokensCommands struct {
	List   tokensList   `cmd:"" default:"withargs" help:"List app passwords."`
	Create tokensCreate `cmd:"" help:"Make an app password, and print it once."`
	Revoke tokensRevoke `cmd:"" help:"Revoke an app password."`
	User   string       `placeholder:"EMAIL" help:"Work on this user's app passwords. Only a service account's can be made by someone else."`
	Remote `embed:""`
}

func (*tokensCommands) Help() string {
	return `An app password mounts the drive, and serves as SIMPAN_TOKEN.

	simpan tokens create laptop --max-label TERHAD --expires 90d
	export SIMPAN_TOKEN=$(simpan tokens create nightly --admin)
	simpan tokens revoke laptop`
}

func (t *tokensCommands) route(ctx context.Context, s *session) (string, error) {
	if t.User == "" {
		return "/me/tokens", nil
	}
	user, err := s.user(ctx, t.User)
	return userRoute(user, "/tokens"), err
}

type tokensList struct{}

func (*tokensList) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	route, err := tokens.route(ctx, s)
	if err != nil {
		return err
	}
	return table[credential.AppPassword]{"ID NAME SCOPE LAST-USED EXPIRES", "No app passwords.", func(t credential.AppPassword) []string {
		scope := words(word(t.ReadOnly, "read-only"), word(t.Admin, "admin"), word(t.MaxClassification != "", "up to "+t.MaxClassification))
		return []string{shortID(t.ID), t.Name, scope, moment(t.LastUsedAt), moment(t.ExpiresAt)}
	}}.list(ctx, s, route, 0)
}

type tokensCreate struct {
	Name     string `arg:"" help:"The device or script that will use it."`
	ReadOnly bool   `help:"It can change nothing."`
	Admin    bool   `help:"It may also manage, approve and purge, as far as its user may."`
	MaxLabel string `placeholder:"LABEL" help:"The highest label that it sees."`
	Expires  *when  `placeholder:"TIME" help:"When it ends, such as 90d or 2027-03-31."`
}

func (c *tokensCreate) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	route, err := tokens.route(ctx, s)
	if err != nil {
		return err
	}
	limits := credential.KeyLimits{ReadOnly: c.ReadOnly, Admin: c.Admin, MaxClassification: c.MaxLabel, ExpiresAt: c.Expires.expiry()}
	token, err := client.Send[credential.AppPassword](ctx, s.api, http.MethodPost, route, credential.NewAppPassword{Name: c.Name, KeyLimits: limits})
	if err != nil {
		return err
	}
	s.remark("Copy the app password now; it is not shown again.")
	return report(s.printer, token, token.Token)
}

type tokensRevoke struct {
	Token string `arg:"" name:"name" help:"Its name, or its id in simpan tokens list."`
}

func (c *tokensRevoke) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	route, err := tokens.route(ctx, s)
	if err != nil {
		return err
	}
	all, err := client.All[credential.AppPassword](ctx, s.api, route)
	if err != nil {
		return err
	}
	token, err := pick(all, "app password", c.Token, func(t credential.AppPassword) (uuid.UUID, string) { return t.ID, t.Name })
	if err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, route+"/"+token.ID.String()); err != nil {
		return err
	}
	return s.say("Revoked " + token.Name + ".")
}
