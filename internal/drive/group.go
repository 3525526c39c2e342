package drive

import (
	"context"
	"errors"

	"github.com/google/uuid"
)

var errGroupSpoiled = errors.New("a change failed half way")

// commitGroup applies plain uploads to one tree in one transaction. One that turns out not to be
// plain, to be refused or to be slow to store, is left to be tried on its own.
func commitGroup(ctx context.Context, group []*member) error {
	first := group[0]
	tx, err := first.d.begin(ctx, first.c.Tenant.ID, first.work.trees)
	if err != nil {
		return err
	}
	defer tx.end()
	if err := lookTogether(tx, group); err != nil {
		return err
	}
	type name struct {
		folder uuid.UUID
		key    string
	}
	taken := map[name]bool{}
	patience, stop := context.WithTimeout(ctx, quickStore)
	defer stop()
	for _, m := range group {
		p := m.work.put
		if p.content.storing != nil && !p.content.storing.doneBy(patience.Done()) {
			continue
		}
		at := name{p.expected.folder, nameKey(p.expected.name)}
		if tx.epoch != m.c.Tenant.Epoch || p.earlier.vacated || taken[at] || m.settle() != nil {
			continue
		}
		if s, err := m.fileSlot(); err != nil || s.kind != ordinary || !p.landsAsExpected(s) {
			continue
		}
		taken[at] = true
		writes := tx.writes
		if m.done, m.err = true, m.apply(); m.err != nil && tx.writes != writes {
			return errGroupSpoiled
		}
	}
	return tx.commit()
}

// lookTogether walks once to each folder. For a name that is free, that walk is all of the path's.
func lookTogether(tx *transaction, group []*member) error {
	type view struct {
		user   uuid.UUID
		epoch  int64
		folder string
	}
	walks := map[view]*walk{}
	uploads := make([]*change, len(group))
	for i, m := range group {
		m.reset(m.d, m.c, tx)
		path := m.work.put.path
		v := view{m.c.UserID, m.c.Tenant.Epoch, path.folder().String()}
		if walks[v] == nil {
			walks[v] = queueLookup(tx.batch, m.c, path.folder(), Detail{Locks: true}).walk
		}
		m.lookups, uploads[i] = []lookup{{path, walks[v]}}, m.change
	}
	queuePrecedents(tx, uploads...)
	if err := tx.send(); err != nil {
		return err
	}
	for _, m := range group {
		if p := m.work.put; p.earlier.occupied {
			m.lookups[0] = queueLookup(tx.batch, m.c, p.path, Detail{Locks: true, Checksums: true})
		}
	}
	return tx.send()
}
