package drive

import "github.com/google/uuid"

// changeKind says what a row of the journal records.
type changeKind string

const (
	fileCreated      changeKind = "created"
	contentChanged   changeKind = "content"
	fileMoved        changeKind = "moved"
	fileTrashed      changeKind = "trashed"
	fileRestored     changeKind = "restored"
	filePurged       changeKind = "purged"
	fileMerged       changeKind = "merged" // moved onto another file, which took its content; its row is gone
	labelChanged     changeKind = "label"
	propertiesEdited changeKind = "properties"
	fileShared       changeKind = "shared"
	fileUnshared     changeKind = "unshared"
)

const journalColumns = `created_at, tenant_id, owner_id, user_id, file_id, kind, is_folder, temporary, parent_id, name, level,
	version_number, size_bytes, old_owner_id, old_parent_id, old_name, old_level, old_version_number, old_size_bytes, other_id`

// journal records that a node, which was as before, is now as after. before is nil for a new one.
func (t *change) journal(kind changeKind, before, after *node, other uuid.UUID) {
	row := []any{t.now, t.c.Tenant.ID, after.treeID, t.c.UserID, after.id, string(kind), after.isFolder, after.temporary,
		after.parentID, after.name, int16(after.level()), after.version, after.size}
	if before == nil {
		row = append(row, nil, nil, nil, nil, nil, nil, other)
	} else {
		row = append(row, before.treeID, before.parentID, before.name, int16(before.level()), before.version, before.size, other)
	}
	t.insert(&t.journalRows, row...)
}

func (t *transaction) saveJournal() {
	t.journalRows.Queue(t.batch, `INSERT INTO changes (`+journalColumns+`)
		SELECT * FROM unnest($1::timestamptz[], $2::uuid[], $3::uuid[], $4::uuid[], $5::uuid[], $6::text[], $7::bool[], $8::bool[],
			$9::uuid[], $10::text[], $11::int2[], $12::int4[], $13::int8[], $14::uuid[], $15::uuid[], $16::text[], $17::int2[],
			$18::int4[], $19::int8[], $20::uuid[])`)
}
