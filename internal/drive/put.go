package drive

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

// put is an upload to a path, between its early check and its commit.
type put struct {
	PutOptions
	path  Path
	began time.Time
	// expected is the slot as the early check found it.
	expected *slot
	// along is more work for the same transaction.
	along func(*change) error
}

// StartUpload refuses what can be refused before any content is read. Commit checks everything again.
func (d *Drive) StartUpload(ctx context.Context, c *caller.Caller, path Path, o PutOptions) (*Upload, error) {
	return d.startPut(ctx, c, &put{PutOptions: o, path: path})
}

func (d *Drive) startPut(ctx context.Context, c *caller.Caller, p *put) (*Upload, error) {
	p.began = time.Now()
	places, err := d.resolve(ctx, c, Detail{Locks: true, Quota: true}, append([]Path{p.path}, p.Conditions.taggedPaths()...)...)
	guard := uploadGuard{d: d, user: c.UserID, path: p.path, wanted: p.Conditions.DeletesAfterFailure}
	if err != nil {
		guard.failed(ctx)
		return nil, err
	}
	r := &request{d: d, c: c, conditions: p.Conditions, places: places[:1], tagged: places[1:]}
	refusal := entryAbout(c, actionUpload, places[0])
	var fits func(int64) error
	if err = guard.arm(ctx, places[0]); err == nil {
		fits, err = p.checkEarly(r)
	}
	if err != nil {
		guard.failed(ctx)
		return nil, d.recorder.Refused(ctx, refusal, err)
	}
	u := d.newUpload(ctx, c, p.Length, p.Checksums, fits)
	u.refusal, u.failed = refusal, func() { guard.failed(ctx) }
	u.commit = func(ct content) (Stored, error) { return p.commit(ctx, d, c, ct) }
	return u, nil
}

func (p *put) checkEarly(r *request) (fits func(size int64) error, err error) {
	if p.expected, err = r.fileSlot(); err != nil {
		return nil, err
	}
	quota, settings := *p.expected.folder.chain[0].quota, r.c.Tenant.Settings
	var replaced int64
	if p.expected.occupant != nil {
		replaced = p.expected.occupant.last().size
	}
	fits = func(size int64) error {
		if err := r.d.checkFileSize(size); err != nil {
			return err
		}
		return quota.admit(settings, size-replaced)
	}
	return fits, fits(max(p.Length, 0))
}

// fileSlot checks that content may be written at the request's path.
func (r *request) fileSlot() (*slot, error) {
	p := r.places[0]
	if p.exists() && p.last().isFolder && p.path.readOnly() == nil {
		return nil, fault.New(fault.NotAllowed, "this is a folder, and cannot take content")
	}
	s, err := r.slotAt(p, false)
	if err != nil {
		return nil, err
	}
	if err := r.checkConditions(); err != nil {
		return nil, err
	}
	return s, r.passLocks(s)
}

// precedents is what the caller did earlier that bears on an upload.
type precedents struct {
	vacated bool
	// label and veil are those of the same content as the caller has downloaded it.
	label, veil policy.Level
}

func (p *put) commit(ctx context.Context, d *Drive, c *caller.Caller, ct content) (stored Stored, err error) {
	var earlier precedents
	w := &work{
		action: actionUpload, paths: []Path{p.path}, conditions: p.Conditions, began: p.began,
		trees: []uuid.UUID{p.expected.treeID()}, detail: Detail{Checksums: true},
		prepare: func(t *change) { t.queuePrecedents(p.expected, ct, &earlier) },
		apply: func(t *change) (err error) {
			stored, err = p.apply(t, ct, earlier)
			return err
		},
	}
	// Ordinary files at different names cannot affect each other, except through the quota.
	if p.along == nil && p.expected.kind == ordinary && len(p.Conditions.taggedPaths()) == 0 {
		w.groupKey = func(t *change) (string, bool) {
			s, err := t.fileSlot()
			if err != nil || s.kind != ordinary || earlier.vacated || s.parent().id != p.expected.parent().id {
				return "", false
			}
			return s.parent().id.String() + nameKey(s.name), true
		}
	}
	err = d.change(ctx, c, w)
	return stored, err
}

func (t *change) queuePrecedents(s *slot, ct content, into *precedents) {
	var tag []byte
	if ct.size > 0 {
		tag = contentTag(t.c, ct.sums.SHA256)
	}
	// The version's present label counts, so an approved downgrade or a later raise does too.
	t.query(`SELECT EXISTS (SELECT FROM vacancies WHERE parent_id = $1 AND name_key = $2 AND user_id = $3),
			coalesce(max(coalesce((SELECT classification FROM file_versions v
				WHERE v.file_id = d.file_id AND v.version_number = d.version_number AND v.id = d.version_id), d.classification)), 0),
			coalesce(max(veil), 0)
		FROM recent_downloads d WHERE user_id = $3 AND content_tag = $4 AND downloaded_at > now() - interval '1 day'`,
		s.parent().id, nameKey(s.name), t.c.UserID, tag).QueryRow(func(row pgx.Row) error {
		return row.Scan(&into.vacated, (*int16)(&into.label), (*int16)(&into.veil))
	})
}

func (p *put) apply(t *change, ct content, earlier precedents) (Stored, error) {
	s, err := t.fileSlot()
	if err != nil {
		return Stored{}, err
	}
	s.noVacancy = !earlier.vacated && s.parent().id == p.expected.parent().id && nameKey(s.name) == nameKey(p.expected.name)
	ct.label, ct.veil, ct.modified = earlier.label, earlier.veil, p.Modified
	if s.occupant != nil && s.occupant.last().size == 0 && s.occupant.last().version == 1 && !s.occupant.last().temporary {
		ct.label = max(ct.label, ct.veil) // Finder's copy of a temporary file: the placeholder is no document yet
	}
	n, err := t.store(s, ct)
	if err != nil {
		return Stored{}, err
	}
	if p.Conditions.DeletesAfterFailure && !s.isFree() {
		t.disarmGuard(n)
	}
	if p.along != nil {
		if err := p.along(t); err != nil {
			return Stored{}, err
		}
	}
	t.about(n)
	return Stored{ID: n.id, ETag: n.etag(), Created: s.isFree()}, nil
}
