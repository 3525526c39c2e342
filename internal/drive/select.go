package drive

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/internal/caller"
)

// Detail says what to load of each file beyond the basics.
type Detail struct {
	// Locks includes legal holds.
	Locks, Properties, Quota bool
	// Identity loads the id, the version's number and the time of creation in a listing. A single file always has them.
	Identity bool
	// Checksums loads the blob's row.
	Checksums bool
	// Role loads shares in a listing, where they do not decide what is seen.
	Role bool

	extra bool
}

// With asks for all that either Detail does.
func (detail Detail) With(more Detail) Detail {
	return Detail{Locks: detail.Locks || more.Locks, Properties: detail.Properties || more.Properties, Quota: detail.Quota || more.Quota,
		Identity: detail.Identity || more.Identity, Checksums: detail.Checksums || more.Checksums, Role: detail.Role || more.Role,
		extra: detail.extra || more.extra}
}

// statement builds SQL with numbered parameters. Its text comes only from constants.
type statement struct {
	strings.Builder
	args []any
}

func (s *statement) add(parts ...string) {
	if s.Cap() == 0 {
		s.Grow(1024)
	}
	for _, part := range parts {
		s.WriteString(part)
	}
}

// arg passes a value, and returns how the SQL refers to it.
func (s *statement) arg(value any, sqlType string) string {
	s.args = append(s.args, value)
	return "$" + strconv.Itoa(len(s.args)) + "::" + sqlType
}

// selection reads nodes from a relation called w, one at a time into the same node.
type selection struct {
	statement
	node    node
	targets []any
	joins   string
}

func (s *selection) column(sql string, targets ...any) {
	s.add(", ", sql)
	s.targets = append(s.targets, targets...)
}

const (
	unexpired = `(expires_at IS NULL OR expires_at > now())`
	// quotaOfTree is over trees t.
	quotaOfTree = `coalesce((SELECT storage_quota_bytes FROM users WHERE id = t.id), (SELECT storage_quota_bytes FROM spaces WHERE id = t.id))`
	locksAsJSON = `json_agg(json_build_object('token', token, 'file', file_id, 'holder', user_id, 'exclusive', exclusive, 'deep', deep,
		'owner', owner_xml, 'seconds', ceil(extract(epoch FROM expires_at - now()))) ORDER BY locks.created_at)`
)

// selectNode writes the select list. What is costly is read only where the condition wanted holds.
func (s *selection) selectNode(c *caller.Caller, detail Detail, wanted string) {
	s.add(" SELECT ", nodeColumns)
	s.targets = append(make([]any, 0, 32), s.node.targets()...)
	s.selectDetail(c, detail, wanted)
}

func (s *selection) selectDetail(c *caller.Caller, detail Detail, wanted string) {
	n := &s.node
	if detail.Role {
		s.column(`(SELECT coalesce(max(role), 0) FROM file_shares WHERE file_id = w.id AND `+unexpired+
			` AND grantee_id = ANY (`+s.arg(c.Grantees, "uuid[]")+`))`, (*int16)(&n.granted))
	}
	if detail.Locks {
		s.column(`CASE WHEN EXISTS (SELECT FROM locks WHERE file_id = w.id OFFSET 0) THEN
			(SELECT `+locksAsJSON+` FROM locks WHERE file_id = w.id AND expires_at > now()) END`, &n.locks)
	}
	if detail.Properties {
		s.column(`CASE WHEN `+wanted+` THEN w.properties END`, &n.properties)
	}
	if detail.Quota {
		s.column(`CASE WHEN w.id = w.owner_id OR w.parent_id IS NULL THEN (
			SELECT json_build_object('limit', `+quotaOfTree+`, 'used', used_bytes, 'trash', trash_bytes, 'history', history_bytes)
			FROM trees t WHERE t.id = w.owner_id) END`, &n.quota)
	}
	if detail.extra {
		s.column(`CASE WHEN `+wanted+` THEN (
			SELECT json_build_object('metadata', metadata, 'external_id', external_id, 'deleted_by', deleted_by, 'favorite',
				EXISTS (SELECT FROM favorites WHERE file_id = w.id AND user_id = `+s.arg(c.UserID, "uuid")+`))
			FROM files WHERE id = w.id) ELSE '{}' END`, &n.extra)
	}
	if detail.Checksums {
		s.column(blobColumns, n.blob.targets()...)
		s.joins = ` LEFT JOIN LATERAL (SELECT ` + blobColumns + ` FROM blobs WHERE blobs.id = w.blob_id LIMIT 1) b ON true`
	}
}

// carried is the columns that w must have for selectNode.
func (detail Detail) carried() string {
	if detail.Properties {
		return nodeColumns + ", properties"
	}
	return nodeColumns
}

func nullable(text *string) *zeronull.Text { return (*zeronull.Text)(text) }

func nullableSize(size *int64) *zeronull.Int8 { return (*zeronull.Int8)(size) }
