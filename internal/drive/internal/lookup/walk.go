package lookup

import (
	"cmp"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/tree"
)

// Walk is the one query that resolves paths. From each of its roots it goes up to the top of the tree,
// for the facts that policy needs, and down along the path's names.
type Walk struct {
	Selection
	// epoch is the tenant's access epoch in the same snapshot; zero if there was no row.
	epoch   int64
	columns string
	Chains  []*tree.AncestorChain
}

// Roots writes a query for the nodes that a walk begins at, with the first five fields of [tree.WalkRoot].
type Roots func(*Statement)

// NewWalk prepares a walk from some roots, down along the keys of names.
func NewWalk(c *caller.Caller, from Roots, keys []string, detail tree.Detail) *Walk {
	w := &Walk{columns: Columns(detail)}
	detail.Role = true
	names := w.Arg(keys, "text[]")
	// The recursion carries only where each row is, since every column of every step costs time to set up.
	w.Add(`WITH RECURSIVE steps AS (SELECT s.*, 0 AS step, f.* FROM (`)
	from(&w.Statement)
	w.Add(`) s (start, named, since, suffixed, vacated), LATERAL (SELECT ctid, id, parent_id FROM files
			WHERE id = s.start AND tenant_id = `, w.Arg(c.Tenant.ID, "uuid"), ` LIMIT 1) f (found_at, node, above)
		UNION ALL SELECT start, named, since, suffixed, vacated, f.* FROM steps, LATERAL (
			(SELECT step + 1, ctid, id, parent_id FROM files WHERE step >= 0
				AND parent_id = node AND name_key = (`, names, `)[step + named + 1] AND deleted_at IS NULL LIMIT 1)
			UNION ALL (SELECT step - 1, ctid, id, parent_id FROM files WHERE step <= 0 AND id = above LIMIT 1)) f)`)
	w.Tree = `CASE WHEN step > 0 AND step + named = cardinality(` + names + `) THEN w.owner_id END` // where a walk begins, nothing can be moved
	w.SelectNode(c, detail, `step >= 0 AND step + named >= cardinality(`+names+`)`)
	return w
}

// Queue adds the walk to a batch. Its chains are ready when the batch has run.
func (w *Walk) Queue(batch *pgx.Batch, c *caller.Caller) {
	var (
		offset    int32
		at        tree.WalkRoot
		ownerMail string
	)
	w.Column(`step, `+caller.EpochSQL(w.Arg(c.Tenant.ID, "uuid"), w.Arg(c.UserID, "uuid")), &offset, &w.epoch)
	byRoot := map[uuid.UUID]*tree.AncestorChain{}
	w.Column(`start, named, since, suffixed, vacated, CASE WHEN w.parent_id IS NULL THEN (SELECT email FROM users WHERE id = w.owner_id) END`,
		&at.ID, &at.NamesUsed, &at.Since, &at.Suffixed, &at.SetAside, Nullable(&ownerMail))
	w.Add(" FROM steps CROSS JOIN LATERAL (SELECT ", w.columns, " FROM files WHERE ctid = found_at OFFSET 0) w", w.Joins)
	batch.Queue(w.String(), w.Args...).Query(func(rows pgx.Rows) error {
		err := w.Each(rows, func(n *tree.Node) error {
			chain := byRoot[at.ID]
			if chain == nil {
				chain = &tree.AncestorChain{WalkRoot: at}
				byRoot[at.ID], w.Chains = chain, append(w.Chains, chain)
			}
			chain.Links = append(chain.Links, tree.Link{Node: new(*n), Offset: offset})
			if n.IsRoot() {
				chain.OwnerName, chain.InSpace = cmp.Or(ownerMail, n.Name), ownerMail == "" && n.TreeID != c.UserID
			}
			return nil
		})
		for _, chain := range w.Chains {
			slices.SortFunc(chain.Links, func(a, b tree.Link) int { return cmp.Compare(a.Offset, b.Offset) })
		}
		return err
	})
}
