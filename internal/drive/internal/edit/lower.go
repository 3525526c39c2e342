package edit

import (
	"slices"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/policy"
)

// Lowering is what a downgrade would do now.
type Lowering struct {
	request uuid.UUID
	place   *tree.Place
	// files are to get labels. Of them, beside is those that are outside the place.
	files  []uuid.UUID
	labels []int16
	beside []*tree.Place
	// Held and InUse are true if any of the files has a legal hold or a WebDAV lock.
	Held, InUse bool
}

// Files counts the files and folders that would be lowered.
func (l *Lowering) Files() int { return len(l.files) }

// A bound file falls if it is as it was at filing, and as far as its folder lets it.
var fallingSQL = `WITH RECURSIVE falling AS (
		SELECT f.id, f.is_folder, f.locked_at, i.label FROM (SELECT * FROM files WHERE id = ANY ($2) OFFSET 0) f,
			LATERAL (` + stillBound(`(SELECT classification FROM files WHERE id = f.parent_id)`) + `) i
		UNION SELECT f.id, f.is_folder, f.locked_at, i.label FROM falling, LATERAL (SELECT * FROM files WHERE parent_id = falling.id AND NOT purged OFFSET 0) f,
			LATERAL (` + stillBound(`falling.label`) + `) i WHERE falling.is_folder
	)
	SELECT array_agg(id), array_agg(label), coalesce(bool_or(locked_at IS NOT NULL), false),
		(SELECT ` + lookup.LocksAsJSON("$3") + ` FROM locks WHERE expires_at > now() AND (file_id IN (SELECT id FROM falling)) IS TRUE)
	FROM falling`

func stillBound(above string) string {
	return `SELECT label FROM (SELECT level AS was, ` + existingLabel(`greatest(to_level, `+above+`)`) + ` AS label FROM request_items
		WHERE request_id = $1 AND file_id = f.id AND version_number = f.version_number AND is_current AND (trashed OR f.deleted_at IS NULL)
			AND level = greatest(f.classification, f.veil) AND fingerprint = ` + itemFingerprint + ` LIMIT 1) item WHERE label < was`
}

// PlanLowering reads which of a request's files can be lowered now. What has been changed, deleted or moved away since filing is left out.
func PlanLowering(ch *txn.Change, request uuid.UUID, p *tree.Place) (*Lowering, error) {
	l := &Lowering{request: request, place: p}
	ch.LiftTimeLimit()
	var tops []uuid.UUID
	if err := ch.Scan(ch.Queue(`SELECT array_agg(file_id) FROM request_items WHERE request_id = $1 AND is_top AND is_current AND file_id <> $2`,
		request, p.Last().ID), &tops); err != nil {
		return nil, err
	}
	if err := l.findBeside(ch, tops); err != nil {
		return nil, err
	}
	tops = []uuid.UUID{p.Last().ID}
	for _, beside := range l.beside {
		tops = append(tops, beside.Last().ID)
	}
	var locks []tree.Lock
	err := ch.Scan(ch.Queue(fallingSQL, request, tops, ch.Caller.UserID), &l.files, &l.labels, &l.Held, &locks)
	locks, _ = tree.SplitLapsed(ch.Caller, locks)
	l.InUse = len(locks) > 0
	return l, err
}

func (l *Lowering) findBeside(ch *txn.Change, files []uuid.UUID) error {
	if len(files) == 0 {
		return nil
	}
	places, err := ch.PlacesOf(files)
	if err != nil {
		return err
	}
	l.beside = slices.DeleteFunc(places, func(p *tree.Place) bool { return p.LastFacts().Held || p.Contains(l.place.Last().ID) })
	return ch.RequireLocks(l.beside)
}

// Lower carries out a downgrade.
func Lower(ch *txn.Change, l *Lowering) error {
	n := l.place.Last()
	from := n.Label
	if err := ch.WillRewrite(n, len(l.files)-1, from); err != nil {
		return err
	}
	forgetLabel(ch, l.place, l.files, from)
	ch.Queue(`WITH lowered (id, label) AS (SELECT * FROM unnest($2::uuid[], $3::int2[])),
		versions AS (UPDATE file_versions v SET classification = bound.label FROM (
				SELECT file_id, version_number, version_id, item.level, `+existingLabel(`greatest(to_level, label)`)+` AS label
				FROM lowered, LATERAL (SELECT tenant_id FROM files WHERE id = lowered.id LIMIT 1) f,
					LATERAL (SELECT * FROM request_items WHERE request_id = $1 AND file_id = lowered.id OFFSET 0) item OFFSET 0) bound
			WHERE v.file_id = bound.file_id AND v.version_number = bound.version_number AND v.id = bound.version_id
				AND v.classification > bound.label AND v.classification <= bound.level),
		undone AS (DELETE FROM raised_files WHERE file_id = ANY ($2) AND to_level >= $4)
		UPDATE files f SET classification = l.label, veil = 0, guessed_by = NULL FROM lowered l WHERE f.id = l.id`, l.request, l.files, l.labels, int16(from))
	// The content's own marking must not raise it again, here or in a copy.
	ch.Queue(`INSERT INTO content_markings AS m (blob_id, tenant_id, released_level)
		SELECT blob_id, $3, min(classification) FROM unnest($2::uuid[]) lowered,
			LATERAL (SELECT * FROM request_items WHERE request_id = $1 AND file_id = lowered OFFSET 0) item,
			LATERAL (SELECT blob_id, classification FROM file_versions
				WHERE file_id = lowered AND version_number = item.version_number AND id = item.version_id AND classification < item.level LIMIT 1) v
		WHERE blob_id IS NOT NULL GROUP BY blob_id ORDER BY blob_id
		ON CONFLICT (blob_id) DO UPDATE SET released_level = least(m.released_level, excluded.released_level)`, l.request, l.files, ch.Caller.Tenant.ID)
	// What has been reviewed no longer follows a document that stays higher.
	ch.Queue(`DELETE FROM leftovers l WHERE file_id = ANY ($1) AND (file_id = $2 OR NOT EXISTS (SELECT FROM files
		WHERE id = l.document_id AND classification <= (SELECT classification FROM files WHERE id = l.file_id) OFFSET 0))`, l.files, n.ID)
	ch.Queue(`DELETE FROM label_reviews WHERE file_id = ANY ($1) AND (review_at <= now() OR (SELECT classification FROM files WHERE id = file_id) = $2)`,
		l.files, int16(ch.Caller.Tenant.Labels.Lowest()))
	ch.StampRelabelled(l.files)
	for _, p := range append(l.beside, l.place) {
		if i := slices.Index(l.files, p.Last().ID); i >= 0 {
			file := p.Last()
			before := *file
			file.Label, file.Veil, file.Guess = policy.Level(l.labels[i]), 0, policy.Guess{}
			ch.Journal(journal.LabelChanged, &before, file, uuid.Nil)
		}
	}
	ch.Touch(slices.DeleteFunc(slices.Clone(l.files), func(id uuid.UUID) bool { return id == n.ID })...)
	ch.Entry.Details.Version, ch.Entry.Details.Files = n.Version, len(l.files)-1
	recordLabel(ch, from, n.Label)
	return nil
}
