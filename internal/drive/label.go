package drive

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

// Raise gives a file, or a folder and all below it, a higher label.
func (d *Drive) Raise(ctx context.Context, c *caller.Caller, id uuid.UUID, label, reason string) (File, error) {
	err := d.change(ctx, c, &work{action: actionClassify, paths: []Path{ByID(id)}, apply: func(t *change) error {
		p := t.places[0]
		if err := p.allow(c, policy.Classify); err != nil {
			return err
		}
		level, err := c.Tenant.Labels.Parse("classification", label)
		if err != nil {
			return err
		}
		t.entry.Details.Note = reason
		if err := fault.Refusal(c.MayRaise(p.lastFacts(), level), ""); err != nil {
			return err
		}
		if p.inScratch() {
			return fault.New(fault.Denied, "temporary files under Shared are private and have no label of their own")
		}
		return t.raise(p.last(), level)
	}})
	if err != nil {
		return File{}, err
	}
	return d.File(ctx, c, ByID(id))
}

// raise lifts a node to a label with all that is below it: earlier versions and trashed children too.
func (t *change) raise(n *node, label policy.Level) error {
	if label <= n.label {
		return nil
	}
	// What is at the label already has nothing lower inside it, and no lower version.
	var lifted []uuid.UUID
	if err := t.scan(t.exec(below("name", "classification < $2")+`,
		lifted AS (UPDATE files SET classification = $2 WHERE id = ANY (ARRAY(SELECT id FROM below UNION ALL SELECT $1)) RETURNING id),
		versions AS (UPDATE file_versions SET classification = $2 WHERE file_id = ANY (ARRAY(SELECT id FROM lifted)) AND classification < $2)
		SELECT array_agg(id) FROM below`, n.id, int16(label)), &lifted); err != nil {
		return err
	}
	before := *n
	n.label = label
	t.journal(labelChanged, &before, n, uuid.Nil)
	t.liftFollowers(n)
	t.touch(lifted...)
	t.entry.Level = max(t.entry.Level, label)
	t.entry.Changed("classification", t.c.Tenant.Labels.Name(before.label), t.c.Tenant.Labels.Name(label))
	return nil
}

// unveil turns the veil of a node, and of each one below it, into its label.
// With asDocuments they also cease to be temporary.
func (t *change) unveil(n *node, asDocuments bool) error {
	if err := t.raise(n, n.veil); err != nil {
		return err
	}
	// A veil is lifted down the tree level by level, so that no child ends below its folder.
	t.exec(`WITH RECURSIVE settled AS (
			SELECT id, is_folder, classification AS label FROM files WHERE id = $1
			UNION ALL SELECT f.id, f.is_folder, greatest(f.classification, f.veil, s.label) FROM settled s,
				LATERAL (SELECT id, is_folder, classification, veil FROM files WHERE parent_id = s.id OFFSET 0) f WHERE s.is_folder
		), versions AS (UPDATE file_versions v SET classification = s.label FROM settled s WHERE v.file_id = s.id AND v.classification < s.label)
		UPDATE files f SET classification = s.label, veil = 0, temporary = f.temporary AND NOT $2 FROM settled s WHERE f.id = s.id`,
		n.id, asDocuments)
	n.veil, n.temporary = 0, n.temporary && !asDocuments
	return nil
}
