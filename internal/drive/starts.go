package drive

import (
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
)

// The queries here only find candidates. Whether the caller sees one is decided from its trail.

const plainStart = `, now(), false, false`

func startAt(ids ...uuid.UUID) starts {
	return func(s *statement) { s.add(`SELECT unnest(`, s.arg(ids, "uuid[]"), `), 0`, plainStart) }
}

// startsOf gives the entries of a virtual folder: all of them, or those whose name has one of the keys.
func startsOf(c *caller.Caller, a area, keys []string) starts {
	return func(s *statement) {
		if a == shared {
			sharedStarts(s, c, keys)
			return
		}
		named := ` AND name_key IS NOT NULL`
		if keys != nil {
			named = ` AND name_key = ANY (` + s.arg(keys, "text[]") + `)`
		}
		switch a {
		case spaces:
			s.add(`SELECT id, 1`, plainStart, ` FROM spaces WHERE tenant_id = `, s.arg(c.Tenant.ID, "uuid"), named)
			if keys == nil && !c.EntersEverySpace() {
				s.add(` AND id IN (SELECT file_id FROM file_shares WHERE name_key IS NULL AND grantee_id = ANY (`, s.arg(c.Grantees, "uuid[]"), `))`)
			}
		case favorites:
			s.add(`SELECT file_id, 1, created_at, false, false FROM favorites, LATERAL (SELECT name_key FROM files WHERE id = file_id LIMIT 1) f
				WHERE user_id = `, s.arg(c.UserID, "uuid"), named)
		default:
			trashStarts(s, c, false)
			s.add(named)
		}
	}
}

// sharedStarts includes the root of the caller's scratch space, whose children are listed beside the shares.
func sharedStarts(s *statement, c *caller.Caller, keys []string) {
	// One look-up for each name. Given two lists, the planner would read all of a recipient's shares.
	names, named := `(SELECT) anything`, `name_key IS NOT NULL`
	if keys != nil {
		names, named = `unnest(`+s.arg(keys, "text[]")+`) wanted`, `name_key = wanted`
	}
	user := s.arg(c.UserID, "uuid")
	scratch := `(SELECT scratch_id FROM trees WHERE id = ` + user + `)`
	s.add(`SELECT file_id, 1, min(created_at), bool_and(suffixed), EXISTS (
			SELECT FROM vacancies v WHERE v.file_id = s.file_id AND v.user_id = `, user, ` AND v.parent_id = `, scratch, `
				AND v.vacated_at > now() - `, s.arg(saveWindow(c), "interval"), `)
		FROM `, names, `, LATERAL (SELECT file_id, created_at, suffixed FROM file_shares
			WHERE grantee_id = ANY (`, s.arg(c.Grantees, "uuid[]"), `) AND `, named, ` AND `, unexpired, ` OFFSET 0) s GROUP BY file_id
		UNION ALL SELECT `, scratch, `, 0`, plainStart)
}

// trashStarts ends in a WHERE clause that can be extended.
func trashStarts(s *statement, c *caller.Caller, temporary bool) {
	s.add(`SELECT id, 1, deleted_at, false, false FROM files WHERE deleted_at IS NOT NULL AND temporary = `, s.arg(temporary, "bool"), `
		AND classification <= `, s.arg(int16(c.Ceiling()), "int2"), ` AND owner_id = ANY (ARRAY(SELECT `, s.arg(c.UserID, "uuid"), `
			UNION SELECT owner_id FROM file_shares, LATERAL (SELECT owner_id FROM files WHERE id = file_id AND is_folder LIMIT 1) f
			WHERE grantee_id = ANY (`, s.arg(c.Grantees, "uuid[]"), `)`)
	if c.EntersEverySpace() {
		s.add(` UNION SELECT id FROM spaces WHERE tenant_id = `, s.arg(c.Tenant.ID, "uuid"))
	}
	s.add(`))`)
}

func saveWindow(c *caller.Caller) time.Duration {
	return time.Duration(c.Tenant.Settings.SaveWindowSeconds) * time.Second
}
