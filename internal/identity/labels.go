package identity

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/marking/match"
	"simpan/internal/page"
	"simpan/internal/tenancy"
	"simpan/policy"
)

const (
	maxRetentionDays = 36500
	maxMarkings      = 100
)

// Classification is one of a tenant's labels.
type Classification struct {
	ID uuid.UUID `json:"id"`
	NewClassification
}

// NewClassification creates a label.
type NewClassification struct {
	Name          string       `json:"name"`
	Level         policy.Level `json:"level" minimum:"1" maximum:"32767"`
	Description   string       `json:"description" required:"false"`
	RetentionDays int          `json:"retention_days" required:"false" minimum:"0" maximum:"36500" doc:"How long files at or above this label are kept from purging"`
	Markings      []string     `json:"markings,omitzero" required:"false" doc:"What else documents call it: ids or names of Microsoft or LibreOffice labels, or lines such as CONFIDENTIAL"`
}

// ClassificationPatch changes a label.
type ClassificationPatch struct {
	Name          *string       `json:"name,omitempty"`
	Level         *policy.Level `json:"level,omitempty" minimum:"1" maximum:"32767" doc:"Fixed while the label is in use"`
	Description   *string       `json:"description,omitempty"`
	RetentionDays *int          `json:"retention_days,omitempty" minimum:"0" maximum:"36500"`
	Markings      *[]string     `json:"markings,omitempty" doc:"Replaces the list"`
}

func labels() table.Of[Classification] {
	return table.Of[Classification]{
		What:  "label",
		Query: `SELECT id, name, level, description, retention_days, markings FROM classifications t WHERE tenant_id = $1`,
		Name:  func(l Classification) string { return l.Name },
	}
}

// Classifications lists the tenant's labels, lowest first.
func (s *Service) Classifications(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Classification], error) {
	after, err := page.After[policy.Level](r)
	if err != nil {
		return page.Of[Classification]{}, err
	}
	found, err := labels().Where(ctx, s.pool, c.Tenant.ID, `AND level > $2 ORDER BY level LIMIT $3`, after, r.Size()+1)
	return page.Cut(r, found, func(l Classification) policy.Level { return l.Level }), err
}

// Classification returns one label.
func (s *Service) Classification(ctx context.Context, c *caller.Caller, id uuid.UUID) (Classification, error) {
	return labels().Get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateClassification adds a label.
func (s *Service) CreateClassification(ctx context.Context, c *caller.Caller, in NewClassification) (Classification, error) {
	return txn.Returning(ctx, s.changes, c, actionLabelCreate, in.Name, func(ctx context.Context, ch *txn.Change) (Classification, error) {
		return saveLabel(ctx, ch, Classification{ID: db.NewID()}, ClassificationPatch{&in.Name, &in.Level, &in.Description, &in.RetentionDays, &in.Markings})
	})
}

// UpdateClassification changes a label.
func (s *Service) UpdateClassification(ctx context.Context, c *caller.Caller, id uuid.UUID, in ClassificationPatch) (Classification, error) {
	return revision[Classification, ClassificationPatch]{
		action: actionLabelUpdate, open: openLabel, save: saveLabel,
	}.apply(ctx, s, c, id, in)
}

// DeleteClassification removes a label that is not in use.
func (s *Service) DeleteClassification(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionLabelDelete, "", func(ctx context.Context, ch *txn.Change) error {
		was, err := openLabel(ctx, ch, id)
		if err != nil {
			return err
		}
		if was.Level == ch.By.Tenant.Labels.Lowest() {
			return lowestLabelStays()
		}
		txn.Note(&ch.Entry, "level", was.Level, 0)
		return labelInUse(ch.Exec(ctx, `DELETE FROM classifications WHERE id = $1`, id))
	})
}

func openLabel(ctx context.Context, ch *txn.Change, id uuid.UUID) (Classification, error) {
	label, err := labels().Open(ctx, ch, policy.ClassificationsManage, id)
	if err != nil {
		return label, err
	}
	return label, mayDefineLabel(ctx, ch, label.Level, label.Level)
}

func mayDefineLabel(ctx context.Context, ch *txn.Change, from, to policy.Level) error {
	highest, err := highestClearance(ctx, ch)
	return cmp.Or(err, fault.Refusal(ch.By.MayDefineLabel(from, to, highest), "label"))
}

func saveLabel(ctx context.Context, ch *txn.Change, was Classification, in ClassificationPatch) (Classification, error) {
	label := was
	var f form.Form
	f.Name("name", &label.Name, in.Name)
	f.Text("description", &label.Description, in.Description, form.MaxDescription)
	label.Markings = takeMarkings(&f, was, in.Markings, ch.By.Tenant.Labels)
	form.Take(&label.Level, in.Level)
	form.Take(&label.RetentionDays, in.RetentionDays)
	f.Between("level", int64(label.Level), 1, math.MaxInt16)
	f.Between("retention_days", int64(label.RetentionDays), 0, maxRetentionDays)
	if err := cmp.Or(mayDefineLabel(ctx, ch, cmp.Or(was.Level, label.Level), label.Level), f.Err); err != nil {
		return label, err
	}
	if was.Level == ch.By.Tenant.Labels.Lowest() && label.Level != was.Level {
		return label, lowestLabelStays()
	}
	ch.About(label.ID, label.Name)
	txn.Note(&ch.Entry, "name", was.Name, label.Name)
	txn.Note(&ch.Entry, "level", was.Level, label.Level)
	txn.Note(&ch.Entry, "description", was.Description, label.Description)
	txn.Note(&ch.Entry, "retention_days", was.RetentionDays, label.RetentionDays)
	txn.Note(&ch.Entry, "markings", strings.Join(was.Markings, "; "), strings.Join(label.Markings, "; "))
	return label, labelInUse(ch.Exec(ctx, `
		INSERT INTO classifications (id, tenant_id, name, level, description, retention_days, markings) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET name = $3, level = $4, description = $5, retention_days = $6, markings = $7`,
		label.ID, ch.Tenant, label.Name, label.Level, label.Description, label.RetentionDays, label.Markings))
}

// takeMarkings gives a label's markings after a change, each once. None may stand for another label already.
func takeMarkings(f *form.Form, was Classification, given *[]string, all tenancy.Labels) []string {
	kept := []string{}
	if given == nil {
		return append(kept, was.Markings...)
	}
	if len(*given) > maxMarkings {
		f.Complain("markings", "must be at most %d", maxMarkings)
		return kept
	}
	for _, marking := range *given {
		f.Text("markings", &marking, &marking, form.MaxName)
		key := match.Key(marking)
		if key == "" {
			f.Complain("markings", "%q has no letter or digit", marking)
		}
		for _, other := range all {
			if other.Level != was.Level && slices.Contains(match.Keys(other), key) {
				f.Complain("markings", "%q stands for the label %s already", marking, other.Name)
			}
		}
		if !slices.ContainsFunc(kept, func(earlier string) bool { return match.Key(earlier) == key }) {
			kept = append(kept, marking)
		}
	}
	return kept
}

func lowestLabelStays() error {
	return fault.New(fault.Conflict, "the lowest label is in use by every home; it can be renamed, but not moved or deleted")
}

func labelInUse(err error) error {
	if db.IsReferenced(err) {
		return fault.New(fault.Conflict, "the label is in use by a file, version, request or key, so it stays at its level")
	}
	return err
}
