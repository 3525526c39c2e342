package drive

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"simpan/internal/db"
)

var (
	errGroupSpoiled = errors.New("a change failed half way")
	errNotPlain     = errors.New("the upload does not land where it was expected to")
)

// commitGroup applies plain uploads to one tree in one transaction. One that turns out not to be
// plain, or to be refused, is left to be tried on its own.
func commitGroup(ctx context.Context, group []*member) error {
	last := group[0].d.outlooks.take(group[0].work.trees[0])
	if last.covers(group) {
		if err := commitByOutlook(ctx, group, last); !errors.Is(err, errNeedsLook) && !db.RolledBack(err) {
			return err
		}
		last = nil
	}
	return lookAndCommit(ctx, group, last)
}

// commitByOutlook is for uploads that all make new files, and need nothing but inserts.
func commitByOutlook(ctx context.Context, group []*member, o *outlook) error {
	d := group[0].d
	tx, err := d.beginUnlocked(ctx)
	if err != nil {
		return err
	}
	defer tx.end()
	tx.presumed, tx.epoch, tx.trees[o.tree] = true, o.epoch, &tree{Quota: o.quota}
	for _, m := range group {
		m.reset(m.d, m.c, tx)
		m.lookups, m.work.put.earlier = []lookup{{m.work.put.path, o.walks[m.view()]}}, precedents{}
	}
	queued := tx.batch.Len()
	if applied, err := applyTogether(tx, group); err != nil || applied < len(group) || tx.batch.Len() > queued {
		return errNeedsLook
	}
	o.queueProof(tx, group)
	if err := tx.commit(); err != nil {
		return err
	}
	d.outlooks.keep(o, tx.trees[o.tree])
	return nil
}

func lookAndCommit(ctx context.Context, group []*member, last *outlook) error {
	first := group[0]
	tx, err := first.d.begin(ctx, first.c.Tenant.ID, first.work.trees)
	if err != nil {
		return err
	}
	defer tx.end()
	if err := lookTogether(tx, group); err != nil {
		return err
	}
	o := &outlook{tenant: first.c.Tenant.ID, tree: first.work.trees[0], epoch: tx.epoch, walks: map[view]*walk{},
		looked: tx.began, expires: time.Now().Add(outlookLife)}
	locked := tx.trees[o.tree]
	if locked == nil {
		return errGroupSpoiled // the space has gone
	}
	if o.quiet = last != nil && last.version == locked.version; o.quiet && last.epoch == o.epoch && time.Now().Before(last.expires) {
		o.walks, o.looked, o.expires = last.walks, last.looked, last.expires
	}
	applied, err := applyTogether(tx, group)
	if err == nil {
		err = tx.commit()
	}
	if err != nil || applied < len(group) {
		return err
	}
	for _, m := range group {
		if m.work.put.earlier != (precedents{}) {
			return nil // more of the kind will follow, which no outlook could decide
		}
		o.learn(m, m.lookups[0].walk)
	}
	first.d.outlooks.keep(o, locked)
	return nil
}

// applyTogether marks as done, and counts, the uploads that it has added to the transaction.
func applyTogether(tx *transaction, group []*member) (applied int, err error) {
	type name struct {
		folder uuid.UUID
		key    string
	}
	taken := map[name]bool{}
	tx.grouped = true
	for _, m := range group {
		p, writes := m.work.put, tx.writes
		at := name{p.expected.folder, nameKey(p.expected.name)}
		m.done = tx.epoch == m.c.Tenant.Epoch && !p.earlier.vacated && !taken[at] && m.settle() == nil && m.apply() == nil
		if m.done {
			taken[at] = true
			applied++
		} else if tx.writes != writes {
			return 0, errGroupSpoiled
		}
	}
	return applied, nil
}

// lookTogether walks once to each folder. For a name that is free, that walk is all of the path's.
func lookTogether(tx *transaction, group []*member) error {
	walks := map[view]*walk{}
	uploads := make([]*change, len(group))
	for i, m := range group {
		m.reset(m.d, m.c, tx)
		path, v := m.work.put.path, m.view()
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
