package rollback

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/db"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// usageChanges gives what the plan adds to each tree, and refuses a plan that does not fit.
// The limit on history does not apply: a rollback stores no bytes, and is needed most when history is full.
func (r *planner) usageChanges() (map[uuid.UUID]tree.Usage, error) {
	changes := map[uuid.UUID]tree.Usage{}
	add := func(treeID uuid.UUID, live bool, size, history int64) {
		u := changes[treeID]
		if u.History += history; live {
			u.Used += size
		} else {
			u.Trash += size
		}
		changes[treeID] = u
	}
	var leaving []uuid.UUID
	for _, it := range r.ordered {
		if it.now != nil {
			add(it.now.TreeID, !r.placeNow(it).InTrash(), -it.now.Size, 0)
			if it.now.TreeID != it.final.tree {
				leaving = append(leaving, it.id)
			}
		}
		switch {
		case it.takesContent() && it.now == nil:
			add(it.final.tree, true, it.source.size, 0)
		case it.takesContent():
			add(it.final.tree, true, it.source.size, it.now.Size)
		case it.now != nil:
			add(it.final.tree, it.final.live, it.now.Size, 0)
		}
	}
	histories, err := txn.Collect[struct {
		File  uuid.UUID
		Bytes int64
	}](r.Tx, r.Queue(`SELECT file_id, sum(size_bytes)::int8 FROM file_versions
		WHERE file_id = ANY ($1) AND superseded_at IS NOT NULL GROUP BY file_id`, leaving))
	for _, h := range histories {
		add(r.items[h.File].now.TreeID, true, 0, -h.Bytes)
		add(r.items[h.File].final.tree, true, 0, h.Bytes)
	}
	for id, u := range changes {
		quota, failure := r.Quota(id)
		err = cmp.Or(err, failure, quota.Fit(u.Used))
	}
	return changes, err
}

// write carries the plan out, a batch at a time. Folders go before what is in them, since each statement must leave a sound tree.
func (r *planner) write(growth map[uuid.UUID]tree.Usage) error {
	var changed []*item
	var highest policy.Level
	for _, it := range r.ordered {
		if !r.reaches(it) {
			continue
		}
		if it.takesContent() {
			it.final.label = max(it.final.label, it.source.label)
		}
		changed, highest = append(changed, it), max(highest, it.levelAfter())
	}
	if err := r.WillRewrite(r.root.now, len(changed), highest); err != nil {
		return err
	}
	slices.SortStableFunc(changed, func(a, b *item) int { return cmp.Compare(a.final.depth, b.final.depth) })
	inBatches := func(queue func([]*item)) func([]*item) error {
		return func(all []*item) error { return txn.InBatches(r.Change, all, queue) }
	}
	for _, pass := range []func([]*item) error{inBatches(r.rememberLabels), r.keepSchedules, inBatches(r.giveUpNames), r.journalFreedNames, inBatches(r.writeItems)} {
		if err := pass(changed); err != nil {
			return err
		}
	}
	for id, u := range growth {
		r.Account(id, u)
	}
	return nil
}

// reaches reports whether an item has a step, or goes along with a folder that has.
func (r *planner) reaches(it *item) bool {
	return it.final.exists &&
		(it.place.goesAhead() || it.content.goesAhead() || r.hasAbove(it, r.parentAfter, func(above *item) bool { return above.place.goesAhead() }))
}

func (it *item) levelAfter() policy.Level {
	if it.now == nil {
		return it.final.label
	}
	return max(it.final.label, it.now.Veil)
}

func (r *planner) writeItems(batch []*item) {
	var rewritten []*tree.Node
	nodes := make([]*tree.Node, len(batch))
	for i, it := range batch {
		nodes[i] = r.finalNode(it)
	}
	r.writeFiles(batch, nodes)
	for i, it := range batch {
		n := nodes[i]
		if it.now == nil {
			edit.InsertNode(r.Change, &rules.Target{Folder: &tree.Place{Chain: []*tree.Node{r.nodeAfter(r.parentAfter(it))}}}, n)
		} else if r.EndLocks(it.now.LapsedLocks); !it.place.is(RollbackRemove) {
			r.journalItem(it, n)
		}
		if it.takesContent() {
			rewritten = append(rewritten, n)
		}
		r.Touch(it.id)
		if r.TouchLabel(n.Level()); r.Caller.Cleared(n.Level()) {
			r.Entry.Details.Files++
		}
		r.followLabel(it, n)
	}
	edit.InsertVersions(r.Change, rewritten...)
}

// followLabel raises what follows a document, and records a raise that is not just its folder's.
func (r *planner) followLabel(it *item, n *tree.Node) {
	folder := r.parentAfter(it)
	aboveFolder := n.Label > folder.final.label
	if it.now != nil && it.final.live && aboveFolder && (it.returns() || rises(it)) {
		edit.RaiseDerived(r.Change, n)
	}
	if rises(it) && (aboveFolder || !rises(folder)) {
		edit.RecordRaise(r.Change, r.placeAfter(it), it.now.Label, "raised by a rollback")
	}
}

func (r *planner) rememberLabels(batch []*item) {
	var removals []rules.Removal
	var returned []uuid.UUID
	for _, it := range batch {
		if it.now != nil && it.place.goesAhead() {
			removals = append(removals, rules.Removal{Place: r.placeNow(it), Contents: it.contents(r.Now)})
		}
		if it.returns() && (it.now == nil || !it.now.Temporary) && !paths.LooksLeftOver(it.place.to.name) {
			returned = append(returned, it.id)
		}
	}
	edit.RememberLabels(r.Change, removals...)
	if returned != nil {
		edit.UnmarkLeftovers(r.Change, returned...)
	}
}

func rises(it *item) bool { return it.now != nil && it.final.label > it.now.Label }

func (r *planner) keepSchedules(changed []*item) error {
	var departures []edit.Departure
	for _, it := range changed {
		if it.now == nil || it.now.ParentID == it.positionAfter().parent {
			continue
		}
		if from, folder := r.placeNow(it), r.parentAfter(it); from.LastFacts().Scheduled {
			folder.after = r.placeAfter(folder)
			departures = append(departures, edit.Departure{From: from, Folder: folder.after})
		}
	}
	return edit.KeepSchedules(r.Change, departures...)
}

// finalNode is nodeAfter with the content and the times that are written. It gives new ones at each call.
func (r *planner) finalNode(it *item) *tree.Node {
	n := r.nodeAfter(it)
	if it.takesContent() {
		n.VersionID, n.Version, n.BlobID, n.Size = db.NewID(), n.Version+1, it.source.blob, it.source.size
	}
	if rises(it) {
		n.Guess = policy.Guess{}
	}
	if it.takesContent() || it.content.is(RollbackRetime) {
		n.Modified = cmp.Or(it.earlierTime(), r.Now)
	}
	if it.place.is(RollbackRemove) {
		n.Deleted, n.Temporary = r.NextTimestamp(), r.staysTemporary(it)
	}
	return n
}

// staysTemporary is for a removal. What counts as a document, or holds one, stays in the trash as long as a document does.
func (r *planner) staysTemporary(it *item) bool {
	return it.now.Temporary && !it.contents(r.Now).HasDocuments
}

// giveUpNames comes before any name is taken, since names are checked row by row. No name has a slash.
func (r *planner) giveUpNames(batch []*item) {
	var placed db.Rows
	for _, it := range batch {
		if it.place.goesAhead() {
			placed.Add(it.id)
		}
	}
	placed.Queue(r.Batch, `UPDATE files SET name_key = '/' || id WHERE id = ANY ($1::uuid[])`)
}

func (r *planner) writeFiles(batch []*item, nodes []*tree.Node) {
	var rows db.Rows
	var placed, reverted, raised []uuid.UUID
	for i, it := range batch {
		was, n := it.now, nodes[i]
		if was == nil || !it.place.goesAhead() && !it.content.goesAhead() && was.TreeID == n.TreeID && was.Label == n.Label {
			continue
		}
		rows.Add(n.ID, n.TreeID, n.ParentID, n.Name, paths.Key(n.Name), n.Deleted, int16(n.Label), n.Temporary,
			n.VersionID, n.Version, n.BlobID, n.Size, n.Modified, r.Caller.UserID)
		if it.place.goesAhead() {
			placed = append(placed, n.ID)
		}
		if it.takesContent() {
			reverted = append(reverted, n.ID)
		}
		if n.Label > was.Label {
			raised = append(raised, n.ID)
		}
	}
	r.Queue(`UPDATE file_versions SET superseded_at = $2, modified_at = (SELECT modified_at FROM files WHERE id = file_id)
		WHERE file_id = ANY ($1) AND superseded_at IS NULL`, reverted, r.Now)
	rows.Queue(r.Batch, `UPDATE files f SET owner_id = n.tree, parent_id = n.parent, name = n.name, name_key = n.key, deleted_at = n.deleted,
			deleted_by = CASE WHEN n.deleted IS NOT NULL THEN coalesce(f.deleted_by, n.actor) END, classification = greatest(f.classification, n.label), temporary = n.temporary,
			guessed_by = CASE WHEN n.label = f.classification THEN f.guessed_by END,
			version_id = n.version_id, version_number = n.version, blob_id = n.blob, size_bytes = n.size, modified_at = n.modified,
			retention_days = greatest(f.retention_days, (SELECT nullif(retention_days, 0) FROM spaces WHERE id = f.owner_id AND id <> n.tree))
		FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::text[], $5::text[], $6::timestamptz[], $7::int2[], $8::bool[],
			$9::uuid[], $10::int4[], $11::uuid[], $12::int8[], $13::timestamptz[], $14::uuid[])
			n (id, tree, parent, name, key, deleted, label, temporary, version_id, version, blob, size, modified, actor) WHERE f.id = n.id`)
	r.Queue(`UPDATE file_versions SET classification = greatest(classification, (SELECT classification FROM files WHERE id = file_id))
		WHERE file_id = ANY ($1)`, raised)
	r.Queue(`UPDATE file_shares SET name_key = (SELECT name_key FROM files WHERE id = file_id) WHERE file_id = ANY ($1)`, placed)
	r.Queue(`UPDATE vacancies SET set_aside = false WHERE file_id = ANY ($1) AND set_aside`, placed)
}
