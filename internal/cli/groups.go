package cli

import (
	"context"
	"fmt"
	"net/http"

	"simpan/internal/cli/client"
	"simpan/internal/identity"
)

type groupsCommands struct {
	List    groupsList    `cmd:"" default:"withargs" help:"List groups."`
	Create  groupsCreate  `cmd:"" help:"Create a group."`
	Update  groupsUpdate  `cmd:"" help:"Rename or describe a group."`
	Delete  groupsDelete  `cmd:"" help:"Delete a group and its shares."`
	Members groupsMembers `cmd:"" help:"List a group's members."`
	Add     groupsAdd     `cmd:"" help:"Add users to a group."`
	Remove  groupsRemove  `cmd:"" help:"Take users out of a group."`
	Remote  `embed:""`
}

func (*groupsCommands) Help() string {
	return `Examples:

	simpan groups create Auditors --description "Internal audit"
	simpan groups add Auditors aminah@example.org badrul@example.org
	simpan groups members Auditors`
}

func groupRoute(g identity.Group, rest string) string { return "/groups/" + g.ID.String() + rest }

type groupsList struct{}

func (*groupsList) Run(ctx context.Context, s *session) error {
	return table[identity.Group]{"NAME DESCRIPTION", "No groups.", func(g identity.Group) []string {
		return []string{g.Name, g.Description}
	}}.list(ctx, s, "/groups", 0)
}

type groupsCreate struct {
	Group       string  `arg:"" help:"The new group's name."`
	Description string  `placeholder:"TEXT" help:"What the group is for."`
	OIDCClaim   *string `name:"oidc-claim" placeholder:"VALUE" help:"The value of single sign-on's groups claim that makes a user a member. The name by default; empty for none."`
}

func (c *groupsCreate) Run(ctx context.Context, s *session) error {
	g, err := client.Send[identity.Group](ctx, s.api, http.MethodPost, "/groups",
		identity.NewGroup{Name: c.Group, Description: c.Description, OIDCClaim: c.OIDCClaim})
	if err != nil {
		return err
	}
	return report(s.printer, g, "Created the group "+g.Name+".")
}

type groupsUpdate struct {
	Group       string  `arg:"" help:"The group."`
	Name        *string `help:"A new name."`
	Description *string `placeholder:"TEXT" help:"What the group is for."`
}

func (c *groupsUpdate) Run(ctx context.Context, s *session) error {
	if c.Name == nil && c.Description == nil {
		return errNoChange
	}
	g, err := s.group(ctx, c.Group)
	if err != nil {
		return err
	}
	patch := identity.GroupPatch{Name: c.Name, Description: c.Description}
	if g, err = client.Send[identity.Group](ctx, s.api, http.MethodPatch, groupRoute(g, ""), patch); err != nil {
		return err
	}
	return report(s.printer, g, "Updated the group "+g.Name+".")
}

type groupsDelete struct {
	Group   string `arg:"" help:"The group."`
	Consent `embed:""`
}

func (c *groupsDelete) Run(ctx context.Context, s *session) error {
	g, err := s.group(ctx, c.Group)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, s.printer, "delete the group "+g.Name+" and end its shares"); err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, groupRoute(g, "")); err != nil {
		return err
	}
	return s.say("Deleted the group " + g.Name + ".")
}

type groupsMembers struct {
	Group string `arg:"" help:"The group."`
}

func (c *groupsMembers) Run(ctx context.Context, s *session) error {
	g, err := s.group(ctx, c.Group)
	if err != nil {
		return err
	}
	return userTable().list(ctx, s, groupRoute(g, "/members"), 0)
}

type groupsAdd struct {
	Group  string   `arg:"" help:"The group."`
	Emails []string `arg:"" sep:"none" help:"The users."`
}

func (c *groupsAdd) Run(ctx context.Context, s *session) error {
	return c.apply(ctx, s, http.MethodPut, "Added %s to %s.")
}

// apply looks everyone up first, so that a mistyped email changes nothing.
func (c *groupsAdd) apply(ctx context.Context, s *session, method, outcome string) error {
	g, err := s.group(ctx, c.Group)
	if err != nil {
		return err
	}
	users := make([]identity.User, len(c.Emails))
	for i, email := range c.Emails {
		if users[i], err = s.user(ctx, email); err != nil {
			return err
		}
	}
	for i, u := range users {
		if err := s.api.Do(ctx, method, groupRoute(g, "/members/"+u.ID.String())); err != nil {
			return fmt.Errorf("%s: %w%s", u.Email, err, word(i > 0, "; those named earlier are done"))
		}
	}
	return report(s.printer, users, fmt.Sprintf(outcome, count(len(users), "user"), g.Name))
}

type groupsRemove groupsAdd

func (c *groupsRemove) Run(ctx context.Context, s *session) error {
	return (*groupsAdd)(c).apply(ctx, s, http.MethodDelete, "Took %s out of %s.")
}
