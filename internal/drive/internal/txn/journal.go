package txn

import (
	"github.com/google/uuid"

	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/tree"
)

// Journal records that a node, which was as before, is now as after. before is nil for a new one.
// Since every change passes here, this is also where someone else's change makes a guessed label firm.
func (ch *Change) Journal(kind journal.Kind, before, after *tree.Node, other uuid.UUID) {
	if kind.AltersFile() && after.Guess.By != uuid.Nil && after.Guess.By != ch.Caller.UserID {
		after.Guess.By = uuid.Nil
		ch.Queue(`UPDATE files SET guessed_by = NULL WHERE id = $1`, after.ID)
	}
	ch.stampFor(kind, before, after, other)
	ch.tree(after.TreeID).journaled = true
	row := []any{ch.Caller.Tenant.ID, after.TreeID, ch.Caller.UserID, after.ID, string(kind), after.IsFolder, after.Temporary,
		after.ParentID, after.Name, int16(after.Level()), after.Version, after.Size}
	if before == nil {
		row = append(row, nil, nil, nil, nil, nil, nil, other, nil, false)
	} else {
		ch.tree(before.TreeID).journaled = true
		row = append(row, before.TreeID, before.ParentID, before.Name, int16(before.Level()), before.Version, before.Size, other,
			before.Modified, before.IsDeleted())
	}
	ch.journalRows.Add(row...)
}

// insertChanges stamps the rows when the trees are locked for the commit, so that within a tree times rise with the ids.
var insertChanges = db.InsertWith("changes", "created_at", "(SELECT clock_timestamp())",
	"tenant_id uuid", "owner_id uuid", "user_id uuid", "file_id uuid", "kind text",
	"is_folder bool", "temporary bool", "parent_id uuid", "name text", "level int2", "version_number int4", "size_bytes int8",
	"old_owner_id uuid", "old_parent_id uuid", "old_name text", "old_level int2", "old_version_number int4", "old_size_bytes int8",
	"other_id uuid", "old_modified_at timestamptz", "old_deleted bool")
