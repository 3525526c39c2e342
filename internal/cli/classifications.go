package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"simpan/internal/cli/client"
	"simpan/internal/identity"
	"simpan/internal/text"
	"simpan/policy"
)

const labelsRoute = "/classifications"

type labelsCommands struct {
	List     labelsList     `cmd:"" default:"withargs" help:"List the labels, lowest first."`
	Add      labelsAdd      `cmd:"" aliases:"create" help:"Add a label, such as the ready-made RAHSIA BESAR."`
	Markings labelsMarkings `cmd:"" help:"Show or replace what else documents call a label."`
	Remote   `embed:""`
}

func (*labelsCommands) Help() string {
	return `Examples:

	simpan labels list
	simpan labels add "RAHSIA BESAR"
	simpan labels add KABINET --level 6
	simpan labels markings SULIT CONFIDENTIAL 2096f6a2-d2f7-48be-b329-b73aaa526e5d`
}

type labelsList struct{}

func (*labelsList) Run(ctx context.Context, s *session) error {
	return table[identity.Classification]{"LEVEL NAME RETENTION-DAYS DESCRIPTION MARKINGS", "No labels.", func(l identity.Classification) []string {
		return []string{fmt.Sprint(l.Level), l.Name, fmt.Sprint(l.RetentionDays), l.Description, strings.Join(l.Markings, "; ")}
	}}.list(ctx, s, labelsRoute, 0)
}

type labelsAdd struct {
	Name  []string     `arg:"" help:"The label's name."`
	Level policy.Level `help:"Its rank among the labels. RAHSIA BESAR needs none: it goes above all others, and comes with a role that is cleared for it."`
}

func (c *labelsAdd) Run(ctx context.Context, s *session) error {
	name := strings.Join(strings.Fields(strings.Join(c.Name, " ")), " ")
	if c.Level != 0 {
		label, err := client.Send[identity.Classification](ctx, s.api, http.MethodPost, labelsRoute, identity.NewClassification{Name: name, Level: c.Level})
		if err != nil {
			return err
		}
		return report(s.printer, label, fmt.Sprintf("Added %s at level %d.", label.Name, label.Level))
	}
	if !strings.EqualFold(name, identity.TopSecretLabel) {
		return errors.New("give the label a --level; only " + identity.TopSecretLabel + " is ready-made")
	}
	added, err := client.Send[identity.ClearedLabel](ctx, s.api, http.MethodPost, labelsRoute+"/rahsia-besar", struct{}{})
	if err != nil {
		return err
	}
	return report(s.printer, added, fmt.Sprintf("Added %s at level %d. To clear the first person for it, best an administrator, the operator runs: simpan admin set-role EMAIL %q",
		added.Label.Name, added.Label.Level, added.Role.Name))
}

type labelsMarkings struct {
	Label    string   `arg:"" help:"The label's name."`
	Markings []string `arg:"" optional:"" sep:"none" help:"Ids or names of Microsoft or LibreOffice labels, or lines of a header. They replace the present ones."`
	Clear    bool     `help:"Remove all the present ones."`
}

func (c *labelsMarkings) Run(ctx context.Context, s *session) error {
	labels, err := client.All[identity.Classification](ctx, s.api, labelsRoute)
	at := text.IndexOfName(labels, c.Label, func(l identity.Classification) string { return l.Name })
	if err != nil || at < 0 {
		return cmp.Or(err, fmt.Errorf("no label is named %q", c.Label))
	}
	label := labels[at]
	if c.Clear || len(c.Markings) > 0 {
		label, err = client.Send[identity.Classification](ctx, s.api, http.MethodPatch, labelsRoute+"/"+label.ID.String(),
			identity.ClassificationPatch{Markings: new(append([]string{}, c.Markings...))})
	}
	if err != nil {
		return err
	}
	return report(s.printer, label, fmt.Sprintf("These mark a document as %s: %s", label.Name, strings.Join(append([]string{label.Name}, label.Markings...), "; ")))
}
