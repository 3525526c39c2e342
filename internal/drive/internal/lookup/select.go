package lookup

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/tree"
	"simpan/policy"
)

// Statement builds SQL with numbered parameters. Its text comes only from constants.
type Statement struct {
	strings.Builder
	Args []any
}

// Add appends SQL.
func (s *Statement) Add(parts ...string) {
	if s.Cap() == 0 {
		s.Grow(2048)
	}
	for _, part := range parts {
		s.WriteString(part)
	}
}

// Arg passes a value, and returns how the SQL refers to it.
func (s *Statement) Arg(value any, sqlType string) string {
	s.Args = append(s.Args, value)
	return "$" + strconv.Itoa(len(s.Args)) + "::" + sqlType
}

// Selection reads nodes from a relation called w, one at a time into the same node.
type Selection struct {
	Statement
	Node    tree.Node
	Targets []any
	Joins   string
	// Tree, if set, is SQL for the tree in which to look for legal holds.
	Tree   string
	caller *caller.Caller
	// strongest is twice the role of the caller's strongest share, less one if that is view-only. One number takes one look-up.
	strongest int16
}

// Column adds to the select list, and says where to scan it.
func (s *Selection) Column(sql string, targets ...any) {
	s.Add(", ", sql)
	s.Targets = append(s.Targets, targets...)
}

// Parts of SQL.
const (
	// Unexpired is over file_shares.
	Unexpired = `(expires_at IS NULL OR expires_at > now())`
	// IsGuessed is over files that have a guessed_by and a guessed_at that counts.
	IsGuessed = `guess_floor < greatest(classification, veil)`
	// QuotaOfTree is over trees t.
	QuotaOfTree = `coalesce((SELECT storage_quota_bytes FROM users WHERE id = t.id), (SELECT storage_quota_bytes FROM spaces WHERE id = t.id))`
)

// LocksAsJSON gathers rows of locks as [tree.Lock] reads them for a user. Give the result to [tree.SplitLapsed].
func LocksAsJSON(user string) string {
	return `json_agg(json_build_object('token', token, 'file', file_id, 'holder', user_id, 'exclusive', exclusive, 'deep', deep,
		'owner', owner_xml, 'seconds', ceil(extract(epoch FROM expires_at - now())),
		'held_by', CASE WHEN user_id IS DISTINCT FROM ` + user + ` THEN lock_holder(user_id, file_id) END) ORDER BY locks.created_at)`
}

// SelectNode writes the select list. What is costly is read only where the condition wanted holds.
func (s *Selection) SelectNode(c *caller.Caller, detail tree.Detail, wanted string) {
	s.Add(" SELECT ", NodeColumns)
	s.Targets = append(make([]any, 0, 32), NodeTargets(&s.Node)...)
	s.SelectDetail(c, detail, wanted)
}

// SelectDetail adds to the select list what a Detail asks for.
func (s *Selection) SelectDetail(c *caller.Caller, detail tree.Detail, wanted string) {
	n := &s.Node
	s.caller = c
	if detail.Role || detail.Stamps { // a folder's ETag follows the role on it
		s.Column(`CASE WHEN w.is_folder OR `+strconv.FormatBool(detail.Role)+` THEN (SELECT coalesce(max(2 * role - view_only::int), 0)::int2
			FROM file_shares WHERE file_id = w.id AND `+Unexpired+` AND grantee_id = ANY (`+s.Arg(c.Grantees, "uuid[]")+`)) ELSE 0::int2 END`, &s.strongest)
	}
	if detail.Stamps {
		s.Column(`CASE WHEN w.is_folder AND `+wanted+` THEN `+s.stamp(c)+` END`, &n.Stamp)
	}
	if detail.Holds {
		s.Column(`w.is_folder AND w.id = ANY (`+s.foldersAboveHolds(c)+`)`, &n.HeldInside)
	}
	if detail.Locks {
		s.Column(`CASE WHEN EXISTS (SELECT FROM locks WHERE file_id = w.id OFFSET 0) THEN
			(SELECT `+LocksAsJSON(s.Arg(c.UserID, "uuid"))+` FROM locks WHERE file_id = w.id AND expires_at > now()) END`, &n.Locks)
	}
	if detail.Properties {
		s.Column(`CASE WHEN `+wanted+` THEN w.properties END`, &n.Properties)
	}
	if detail.Quota {
		s.Column(`CASE WHEN w.id = w.owner_id OR w.parent_id IS NULL THEN (
			SELECT json_build_object('limit', `+QuotaOfTree+`, 'used', used_bytes, 'trash', trash_bytes, 'history', history_bytes)
			FROM trees t WHERE t.id = w.owner_id) END`, &n.Quota)
	}
	if detail.Extra {
		s.Column(`CASE WHEN `+wanted+` THEN (
			SELECT json_build_object('metadata', metadata, 'external_id', external_id, 'deleted_by', deleted_by,
				'marking', (SELECT json_build_object('level', marked_level, 'wanted', wanted_level) FROM marked_files WHERE file_id = w.id),
				'review_at', (SELECT review_at FROM label_reviews WHERE file_id = w.id), 'favorite',
				EXISTS (SELECT FROM favorites WHERE file_id = w.id AND user_id = `+s.Arg(c.UserID, "uuid")+`))
			FROM files WHERE id = w.id) ELSE '{}' END`, &n.Extra)
	}
	if detail.Checksums {
		s.Column(BlobColumns, BlobTargets(&n.Blob)...)
		s.Joins = ` LEFT JOIN LATERAL (SELECT ` + BlobColumns + ` FROM blobs WHERE blobs.id = w.blob_id LIMIT 1) b ON true`
	}
}

// Columns is the columns that w must have for SelectNode.
func Columns(detail tree.Detail) string {
	if detail.Properties {
		return NodeColumns + ", properties"
	}
	return NodeColumns
}

// Each reads the rows of the selection, and closes them. The node that visit gets is used again for the next row.
func (s *Selection) Each(rows pgx.Rows, visit func(*tree.Node) error) error {
	defer rows.Close()
	for rows.Next() {
		s.Node = tree.Node{}
		if err := db.Scan(rows, s.Targets); err != nil {
			return err
		}
		s.Node.Granted, s.Node.ViewOnly = policy.Role((s.strongest+1)/2), s.strongest%2 == 1
		s.Node.Locks, s.Node.LapsedLocks = tree.SplitLapsed(s.caller, s.Node.Locks)
		if err := visit(&s.Node); err != nil {
			return err
		}
	}
	return rows.Err()
}
