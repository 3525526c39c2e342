package txn

import (
	"maps"
	"slices"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/notify"
)

// commit sends the rest, in one round trip unless the journal is long. If the connection fails meanwhile, the outcome is unknown.
//
// Only here do the changes to one tree take turns: each holds the tree's row from its update until the commit.
// That keeps the quota exact, and the journal and the folders' stamps in the order of commits.
func (ch *Change) commit() error {
	if err := ch.checkQuota(); err != nil {
		return err
	}
	audit.Queue(ch.Batch, ch.entries...)
	if o := ch.run.operation; o != nil {
		o.QueueCompletion(ch.Batch)
	}
	for _, id := range db.SortedIDs(slices.Collect(maps.Keys(ch.trees))) {
		ch.queueUsage(id)
	}
	if err := ch.queueJournal(); err != nil {
		return err
	}
	ch.stamps.queue(ch.Batch)
	notify.Queue(ch.Batch, ch.notices...)
	ch.Queue(`COMMIT`)
	if err := ch.Send(); err != nil {
		return err
	}
	ch.warnOfFullTrees()
	return nil
}
