package txn

import (
	"slices"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/notify"
	"simpan/policy"
)

// Change is an op being applied.
type Change struct {
	rules.Request
	*Tx
	Op *Op
	// Entry is written with the change, or on its own as a refusal. An empty Action writes none.
	Entry audit.Entry

	run *run
	// epoch and notTaken are what the database said when the locks were last asked for.
	epoch    int64
	notTaken lockTaken
	trees    map[uuid.UUID]*treeChange
	// Finish is what package edit has left to do before the entry is complete.
	Finish Finisher
	// beside and labels are for the next entry. The rest goes out with the commit.
	beside      []uuid.UUID
	labels      []policy.Level
	entries     []audit.Entry
	journalRows []*journal.Record
	stamps      pendingStamps
	notices     []notify.Notice
}

// Finisher is work that is put off to the end of a change.
type Finisher interface{ Finish(*Change) error }

// SetSubject makes the audit entry name the node that the change ended up with.
func (ch *Change) SetSubject(n *tree.Node) {
	ch.Entry.FileID, ch.Entry.Level = n.ID, max(ch.Entry.Level, n.Level())
	ch.Entry.Details.Version, ch.Entry.Details.SizeBytes = n.Version, n.Size
}

// Touch has the audit entry show in the trails of more files.
func (ch *Change) Touch(ids ...uuid.UUID) { ch.Entry.Touched = append(ch.Entry.Touched, ids...) }

// TouchBeside is Touch for files that the change reached on the side.
func (ch *Change) TouchBeside(ids ...uuid.UUID) { ch.beside = append(ch.beside, ids...) }

// TouchLabel has the audit entry carry the highest label among the files that the change touched, before or after it.
func (ch *Change) TouchLabel(labels ...policy.Level) { ch.labels = append(ch.labels, labels...) }

// Record completes the audit entry and adds it to the commit, unless it has no action.
func (ch *Change) Record() error {
	if finish := ch.Finish; finish != nil {
		ch.Finish = nil
		if err := finish.Finish(ch); err != nil {
			return err
		}
	}
	// The first and the last keep their places: the log withholds a destination by them.
	entry := ch.Entry
	entry.Touched = slices.Insert(slices.Clip(entry.Touched), max(len(entry.Touched)-1, 0), ch.beside...)
	for _, label := range ch.labels {
		entry.Reached(ch.Caller, label)
	}
	if ch.beside, ch.labels = nil, nil; entry.Action != "" {
		ch.entries = append(ch.entries, entry)
	}
	return nil
}

func (ch *Change) endLapsedLocks(places []*tree.Place) {
	for _, p := range places {
		for _, n := range p.Chain {
			ch.EndLocks(n.LapsedLocks)
		}
	}
}

// EndLocks removes WebDAV locks. A lapsed one must go with the first change that passes it, or it would count again if its holder's access came back.
// One that another change is removing is left to it.
func (ch *Change) EndLocks(tokens []uuid.UUID) {
	if len(tokens) > 0 {
		ch.Queue(`DELETE FROM locks WHERE token = ANY (ARRAY(SELECT token FROM locks WHERE token = ANY ($1) FOR UPDATE SKIP LOCKED))`, tokens)
	}
}

// setPlaces starts the audit entry from the change's subject and destination.
func (ch *Change) setPlaces(places []*tree.Place) {
	if ch.Places = places; len(places) > 0 {
		ch.Entry = lookup.EntryAbout(ch.Caller, ch.Op.Action, places[0])
	}
	if len(places) > 1 {
		to := places[1]
		ch.Entry.Details.Destination, ch.Entry.Level = to.String(), max(ch.Entry.Level, to.Level())
		ch.Entry.Details.SuperAdmin = ch.Entry.Details.SuperAdmin || to.Reached() && ch.Caller.Overrides(to.LastFacts())
	}
}

// Resolve looks up one more path for a caller, and sees what the change has done so far. It takes no lock.
func (ch *Change) Resolve(c *caller.Caller, path paths.Path, detail tree.Detail) (*tree.Place, error) {
	places, err := ch.resolve(c, detail, path)
	if err != nil {
		return nil, err
	}
	return places[0], nil
}

func (ch *Change) resolve(c *caller.Caller, detail tree.Detail, list ...paths.Path) ([]*tree.Place, error) {
	detail.Locks, detail.Stamps = true, ch.Conditions.ComparesVersions()
	found := lookup.QueueEach(ch.Batch, c, list, detail)
	if err := ch.Send(); err != nil {
		return nil, err
	}
	places, epoch := found()
	if c == ch.Caller {
		ch.epoch = max(ch.epoch, epoch) // read after any wait for the locks
	}
	return places, nil
}

// RecordToo adds an entry of its own, for something that the change did on the side.
func (ch *Change) RecordToo(entry audit.Entry) { ch.entries = append(ch.entries, entry) }

// LeaveUnrecorded drops the audit entry of a change that alters no file.
func (ch *Change) LeaveUnrecorded() { ch.Entry.Action = "" }

// Notify sends a notice if the change commits.
func (ch *Change) Notify(notice notify.Notice) {
	notice.TenantID = ch.Caller.Tenant.ID
	ch.notices = append(ch.notices, notice)
}
