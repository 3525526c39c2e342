package edit

import (
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/policy"
)

// Below starts a query with the relation below: what is under folder $1, as far as it meets the condition.
// Its columns are id, is_folder, depth, trashed (deleted, or in a deleted folder) and those given.
func Below(columns, condition string) string {
	child := `SELECT id, is_folder, deleted_at IS NOT NULL AS deleted, ` + columns + ` FROM files WHERE ` + condition + ` AND parent_id = `
	return `WITH RECURSIVE below AS (
		SELECT 1 AS depth, deleted AS trashed, f.* FROM (` + child + `$1) f
		UNION ALL SELECT depth + 1, trashed OR f.deleted, f.* FROM below, LATERAL (` + child + `below.id OFFSET 0) f WHERE below.is_folder) `
}

// WillRewrite announces a change to all that is in a node.
func WillRewrite(ch *txn.Change, n *tree.Node) error {
	if !n.IsFolder {
		return nil
	}
	var files int
	var highest policy.Level
	ch.LiftTimeLimit()
	// The caller is shown the count, so it leaves out what is hidden from them.
	if err := ch.Scan(ch.Queue(Below("greatest(classification, veil) AS level", "greatest(classification, veil) <= $2")+
		`SELECT count(*), coalesce(max(level), 0) FROM below`, n.ID, int16(ch.Caller.Ceiling())), &files, (*int16)(&highest)); err != nil {
		return err
	}
	return ch.WillRewrite(n, files, highest)
}

// requireLocksOn is for files outside the change's paths that it has read and relies on. Unless they were locked, it runs again.
func requireLocksOn(ch *txn.Change, files []uuid.UUID) error {
	if len(files) == 0 {
		return nil
	}
	places, err := ch.PlacesOf(files)
	if err != nil {
		return err
	}
	return ch.RequireLocks(places)
}

// NodeByID reads a node with no regard to the caller's rights.
func NodeByID(ch *txn.Change, id uuid.UUID) (*tree.Node, error) {
	var n tree.Node
	return &n, ch.Scan(ch.Queue(`SELECT `+lookup.NodeColumns+` FROM files WHERE id = $1`, id), lookup.NodeTargets(&n)...)
}

// CollectNodes sends a query for lookup.NodeColumns.
func CollectNodes(ch *txn.Change, query *pgx.QueuedQuery) (nodes []*tree.Node, err error) {
	query.Query(func(rows pgx.Rows) (err error) {
		nodes, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (*tree.Node, error) {
			var n tree.Node
			return &n, row.Scan(lookup.NodeTargets(&n)...)
		})
		return err
	})
	err = ch.Send()
	return nodes, err
}

// ContentsOf reads a folder's contents. Inside a folder any file that is a day old counts as a document, whatever its name.
func ContentsOf(ch *txn.Change, n *tree.Node) (rules.Contents, error) {
	if !n.IsFolder {
		return rules.Contents{LiveBytes: n.Size, HasDocuments: n.CountsAsDocument(ch.Now)}, nil
	}
	var c rules.Contents
	ch.LiftTimeLimit()
	err := ch.Scan(ch.Queue(Below("size_bytes, greatest(classification, veil) AS level, locked_at IS NOT NULL AS held, "+
		"NOT temporary OR NOT is_folder AND created_at <= $3 AS is_document", "true")+`
		SELECT coalesce(max(level) FILTER (WHERE NOT trashed), 0), coalesce(bool_or(held), false),
			coalesce(sum(size_bytes) FILTER (WHERE NOT trashed), 0)::int8, coalesce(sum(size_bytes) FILTER (WHERE trashed), 0)::int8,
			coalesce(max(depth) FILTER (WHERE is_folder), 0), coalesce(bool_or(is_document), false),
			count(*) FILTER (WHERE NOT trashed AND level <= $4), coalesce(max(level) FILTER (WHERE NOT trashed AND level <= $4), 0),
			(SELECT `+lookup.LocksAsJSON("$2")+` FROM locks WHERE expires_at > now() AND (file_id IN (SELECT id FROM below)) IS TRUE)
		FROM below`, n.ID, ch.Caller.UserID, ch.Now.Add(-tree.DocumentAge), int16(ch.Caller.Ceiling())),
		(*int16)(&c.Live.Highest), &c.Live.Held, &c.LiveBytes, &c.TrashBytes, &c.FolderDepth, &c.HasDocuments,
		&c.SeenCount, (*int16)(&c.SeenHighest), &c.Locks)
	var lapsed []uuid.UUID
	c.Locks, lapsed = tree.SplitLapsed(ch.Caller, c.Locks)
	ch.EndLocks(lapsed)
	return c, err
}

// endLocks ends the locks of a departing node, which belong to its old address (RFC 4918, section 7.6).
func endLocks(ch *txn.Change, removal rules.Removal) {
	var tokens []uuid.UUID
	for _, l := range append(removal.Locks, removal.Last().Locks...) {
		tokens = append(tokens, l.Token)
	}
	ch.EndLocks(tokens)
	RecordContents(ch, removal.Last(), removal.Contents)
}

// RecordContents has the audit entry count what is in a folder, carry its highest label, and show in the trails of all of it.
func RecordContents(ch *txn.Change, n *tree.Node, inside rules.Contents) {
	if n.IsFolder { // even an empty one, or the entry would tell that one which looks so is not
		ch.Entry.Details.Files += inside.SeenCount
		ch.TouchLabel(inside.SeenHighest, inside.Live.Highest)
		ch.TouchBeside(audit.ContentsOf(n.ID))
	}
}

// RemovalOf gathers the facts for taking a node out of its folder.
func RemovalOf(ch *txn.Change, p *tree.Place) (rules.Removal, error) {
	// Someone who cannot change the folder is refused whatever is in it, and must not cause it to be read.
	if ch.Caller.RoleOn(p.LastFacts()) < policy.Editor || p.Last().IsRoot() {
		return rules.Removal{Place: p}, nil
	}
	inside, err := ContentsOf(ch, p.Last())
	inside.HasDocuments = inside.HasDocuments && !p.InPrivateFolder()
	return rules.Removal{Place: p, Contents: inside}, err
}
