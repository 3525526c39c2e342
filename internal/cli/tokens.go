package cli

import (
	"context"
	"errors"
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/cli/client"
	"simpan/internal/identity/credential"
)

type tokensCommands struct {
	List     tokensList     `cmd:"" default:"withargs" help:"List app passwords."`
	Create   tokensCreate   `cmd:"" help:"Make an app password, and print it once."`
	Restrict tokensRestrict `cmd:"" help:"Lower an app password's highest label, or make it read-only."`
	Revoke   tokensRevoke   `cmd:"" help:"Revoke an app password."`
	Wipe     tokensWipe     `cmd:"" help:"Have the sync app on a lost device erase its files, and revoke its password."`
	User     string         `placeholder:"EMAIL" help:"Work on this user's app passwords. Only a service account's can be made by someone else."`
	Remote   `embed:""`
}

func (*tokensCommands) Help() string {
	return `An app password mounts the drive, and serves as SIMPAN_TOKEN.

	simpan tokens create laptop --max-label TERHAD --expires 90d
	export SIMPAN_TOKEN=$(simpan tokens create nightly --admin)
	simpan tokens restrict laptop --max-label TERBUKA
	simpan tokens revoke laptop
	simpan tokens wipe phone --user aminah@example.org
	simpan tokens list --all --user aminah@example.org`
}

func (t *tokensCommands) route(ctx context.Context, s *session) (string, error) {
	if t.User == "" {
		return "/me/tokens", nil
	}
	user, err := s.user(ctx, t.User)
	return userRoute(user, "/tokens"), err
}

// find returns the app password with a name or id, and its own route.
func (t *tokensCommands) find(ctx context.Context, s *session, wanted string, revokedToo bool) (credential.AppPassword, string, error) {
	route, err := t.route(ctx, s)
	if err != nil {
		return credential.AppPassword{}, "", err
	}
	all, err := client.All[credential.AppPassword](ctx, s.api, withRevoked(route, revokedToo))
	if err != nil {
		return credential.AppPassword{}, "", err
	}
	token, err := pick(all, "app password", wanted, func(t credential.AppPassword) (uuid.UUID, string) { return t.ID, t.Name })
	return token, route + "/" + token.ID.String(), err
}

func withRevoked(route string, wanted bool) string {
	return client.Route(route, "include_revoked", word(wanted, "true"))
}

type tokensList struct {
	All bool `help:"Also those that are revoked, and how far their wipe has come."`
}

func (c *tokensList) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	route, err := tokens.route(ctx, s)
	if err != nil {
		return err
	}
	return table[credential.AppPassword]{"ID NAME SCOPE LAST-USED EXPIRES" + word(c.All, " REVOKED WIPE"), "No app passwords.", func(t credential.AppPassword) []string {
		scope := words(word(t.Sync, "sync"), word(t.ReadOnly, "read-only"), word(t.Admin, "admin"), word(t.MaxClassification != "", "up to "+t.MaxClassification))
		row := []string{shortID(t.ID), t.Name, scope, moment(t.LastUsedAt), moment(t.ExpiresAt)}
		if c.All {
			row = append(row, moment(t.RevokedAt), t.WipeState)
		}
		return row
	}}.list(ctx, s, withRevoked(route, c.All), 0)
}

type tokensCreate struct {
	Name     string `arg:"" help:"The device or script that will use it."`
	Sync     bool   `help:"It is for a sync app, such as nextcloudcmd, and held to the setting sync.max_level."`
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
	token, err := client.Send[credential.AppPassword](ctx, s.api, http.MethodPost, route, credential.NewAppPassword{Name: c.Name, Sync: c.Sync, KeyLimits: limits})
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
	token, route, err := tokens.find(ctx, s, c.Token, false)
	if err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, route); err != nil {
		return err
	}
	return s.say("Revoked " + token.Name + ".")
}

type tokensRestrict struct {
	Token    string  `arg:"" name:"name" help:"Its name, or its id in simpan tokens list."`
	MaxLabel *string `placeholder:"LABEL" help:"The highest label that it sees. A sync app removes its copies of what is above."`
	ReadOnly bool    `help:"It can change nothing."`
}

func (c *tokensRestrict) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	if c.MaxLabel == nil && !c.ReadOnly {
		return errors.New("give --max-label, --read-only or both")
	}
	_, route, err := tokens.find(ctx, s, c.Token, false)
	if err != nil {
		return err
	}
	limits := credential.AppPasswordPatch{MaxClassification: c.MaxLabel}
	if c.ReadOnly {
		limits.ReadOnly = &c.ReadOnly
	}
	token, err := client.Send[credential.AppPassword](ctx, s.api, http.MethodPatch, route, limits)
	if err != nil {
		return err
	}
	return report(s.printer, token, "Restricted "+token.Name+".")
}

type tokensWipe struct {
	Token   string `arg:"" name:"name" help:"Its name, or its id in simpan tokens list --all. It may be revoked already."`
	Consent `embed:""`
}

func (c *tokensWipe) Run(ctx context.Context, s *session, tokens *tokensCommands) error {
	token, route, err := tokens.find(ctx, s, c.Token, true)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, s.printer, "erase the files on "+token.Name+", with any changes that were not synced"); err != nil {
		return err
	}
	if token, err = client.Call[credential.AppPassword](ctx, s.api, http.MethodPost, route+"/wipe"); err != nil {
		return err
	}
	return report(s.printer, token, "The password of "+token.Name+" no longer works. Its app will be told to erase its files when it is next online; simpan tokens list --all shows when.")
}
