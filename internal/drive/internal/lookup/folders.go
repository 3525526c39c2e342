package lookup

import (
	"cmp"

	"simpan/internal/caller"
)

// These say what is below a folder without reading it.

// stamp is the [tree.Stamp] of the folder w.
func (s *Selection) stamp(c *caller.Caller) string {
	return `folder_stamp(w.id, ` + s.Arg(c.Tenant.ID, "uuid") + `, ` + s.Arg(c.Grantees, "uuid[]") + `, ` + s.Arg(int16(c.Ceiling()), "int2") + `)`
}

// foldersAboveHolds is an array of those in one tree. It is read once for the whole query if that tree is a parameter.
func (s *Selection) foldersAboveHolds(c *caller.Caller) string {
	return `ARRAY(WITH RECURSIVE holding (folder) AS (
			SELECT parent_id FROM files WHERE owner_id = ` + cmp.Or(s.Tree, "w.owner_id") + ` AND locked_at IS NOT NULL
				AND greatest(classification, veil) <= ` + s.Arg(int16(c.Ceiling()), "int2") + `
			UNION SELECT (SELECT parent_id FROM files WHERE id = folder) FROM holding
		) SELECT folder FROM holding WHERE folder IS NOT NULL)`
}
