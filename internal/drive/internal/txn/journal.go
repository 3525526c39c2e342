package txn

import (
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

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
	row := &journal.Record{Kind: kind, FileID: after.ID, OtherID: other, IsFolder: after.IsFolder, Temporary: after.Temporary, After: stateOf(after)}
	if before != nil {
		ch.tree(before.TreeID).journaled = true
		row.Before, row.OldModified, row.WasDeleted = stateOf(before), before.Modified, before.IsDeleted()
	}
	ch.journalRows = append(ch.journalRows, row)
}

func stateOf(n *tree.Node) journal.State {
	return journal.State{TreeID: n.TreeID, ParentID: n.ParentID, Name: n.Name, Level: n.Level(), Version: n.Version, Size: n.Size}
}

// queueJournal needs the trees to be locked for the commit, so that within a tree times rise with the ids.
func (ch *Change) queueJournal() error {
	var at zeronull.Timestamptz
	if len(ch.journalRows) <= ch.BatchSize() {
		ch.queueRows(ch.journalRows, at)
		return nil
	}
	// All of a change's rows have one time, so that no rollback undoes a part of it.
	if err := ch.Scan(ch.Queue(`SELECT clock_timestamp()`), &at); err != nil {
		return err
	}
	return InBatches(ch, ch.journalRows, func(batch []*journal.Record) { ch.queueRows(batch, at) })
}

func (ch *Change) queueRows(records []*journal.Record, at zeronull.Timestamptz) {
	var rows db.Rows
	for _, r := range records {
		is, was := r.After, r.Before
		row := []any{ch.Caller.Tenant.ID, is.TreeID, ch.Caller.UserID, r.FileID, string(r.Kind), r.IsFolder, r.Temporary,
			is.ParentID, is.Name, int16(is.Level), is.Version, is.Size}
		if was.TreeID == uuid.Nil {
			row = append(row, nil, nil, nil, nil, nil, nil)
		} else {
			row = append(row, was.TreeID, was.ParentID, was.Name, int16(was.Level), was.Version, was.Size)
		}
		rows.Add(append(row, r.OtherID, r.OldModified, r.WasDeleted)...)
	}
	rows.Queue(ch.Batch, insertChanges, at)
}

var insertChanges = db.InsertWith("changes", "created_at", "(SELECT coalesce($22::timestamptz, clock_timestamp()))",
	"tenant_id uuid", "owner_id uuid", "user_id uuid", "file_id uuid", "kind text",
	"is_folder bool", "temporary bool", "parent_id uuid", "name text", "level int2", "version_number int4", "size_bytes int8",
	"old_owner_id uuid", "old_parent_id uuid", "old_name text", "old_level int2", "old_version_number int4", "old_size_bytes int8",
	"other_id uuid", "old_modified_at timestamptz", "old_deleted bool")
