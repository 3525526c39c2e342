package drive

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/policy"
)

// version is a row of file_versions, with its blob.
type version struct {
	id, blobID, author            uuid.UUID
	authorEmail                   string
	number                        int32
	size                          int64
	label                         policy.Level
	created, modified, superseded time.Time
	blob                          sealedBlob
}

// readVersions gives up to limit versions with numbers from low to high and labels up to ceiling, newest first.
func readVersions(ctx context.Context, q db.Querier, file uuid.UUID, low, high int32, ceiling policy.Level, limit int) ([]*version, error) {
	rows, _ := q.Query(ctx, `
		SELECT id, blob_id, uploaded_by, (SELECT email FROM users WHERE id = uploaded_by), version_number, size_bytes, classification,
			created_at, modified_at, superseded_at, `+blobColumns+`
		FROM file_versions v LEFT JOIN LATERAL (SELECT `+blobColumns+` FROM blobs WHERE id = v.blob_id LIMIT 1) b ON true
		WHERE file_id = $1 AND version_number BETWEEN $2 AND $3 AND classification <= $4 ORDER BY version_number DESC LIMIT $5`,
		file, low, high, int16(ceiling), limit)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*version, error) {
		var v version
		return &v, row.Scan(append([]any{&v.id, &v.blobID, &v.author, nullable(&v.authorEmail), &v.number, &v.size, (*int16)(&v.label),
			&v.created, &v.modified, (*zeronull.Timestamptz)(&v.superseded)}, v.blob.targets()...)...)
	})
}

func (t *change) versionsBetween(file uuid.UUID, low, high int32) ([]*version, error) {
	if err := t.send(); err != nil {
		return nil, err
	}
	return readVersions(t.ctx, t.conn, file, low, high, math.MaxInt16, math.MaxInt32)
}

// nameIn is the version's name in the mirror.
func (v *version) nameIn(p *place) string {
	return fmt.Sprintf("%d - %s - %s", v.number, v.created.UTC().Format(timeInNames), p.last().name)
}

// as gives the file as it was at this version.
func (v *version) as(file *node) *node {
	n := *file
	n.versionID, n.version, n.blobID, n.blob, n.size, n.label = v.id, v.number, v.blobID, v.blob, v.size, v.label
	n.created, n.modified, n.properties = v.created, v.modified, nil
	return &n
}

func (v *version) entry(c *caller.Caller, file *place, detail Detail) *Entry {
	s := file.surroundings()
	s.mirror, s.facts.Label = false, max(s.facts.Label, v.label)
	var e Entry
	e.describe(c, v.as(file.last()), s, detail)
	e.Name = v.nameIn(file)
	return &e
}

// mayBeVersion reports whether the path is a name inside a file's folder in the mirror.
func (p *place) mayBeVersion() bool {
	return p.path.versions && p.reached() && !p.last().isFolder && len(p.missing) == 1
}

// versionOf reads one version of the file at the end of a chain, if the caller may.
func versionOf(ctx context.Context, q db.Querier, c *caller.Caller, file *place, number int32) (*version, error) {
	if err := file.allowOnLast(c, policy.Read); err != nil {
		return nil, err
	}
	versions, err := readVersions(ctx, q, file.last().id, number, number, math.MaxInt16, 1)
	if err != nil {
		return nil, err
	}
	if len(versions) == 0 {
		return nil, fault.NoSuch("version")
	}
	facts := file.lastFacts()
	facts.Label = max(facts.Label, versions[0].label)
	return versions[0], fault.Refusal(c.May(policy.Read, facts), "version")
}

// namedVersion reads the version that a path in the mirror names.
func namedVersion(ctx context.Context, q db.Querier, c *caller.Caller, p *place) (*version, error) {
	digits, _, _ := strings.Cut(p.missing[0], " ")
	number, err := strconv.ParseInt(digits, 10, 32)
	if err != nil {
		return nil, fault.NoSuch("version")
	}
	v, err := versionOf(ctx, q, c, p, int32(number))
	if err == nil && nameKey(v.nameIn(p)) != nameKey(p.missing[0]) {
		return nil, fault.NoSuch("version")
	}
	return v, err
}

// findReadable resolves a path that the caller may read. In the mirror it may name an earlier version.
func (d *Drive) findReadable(ctx context.Context, c *caller.Caller, action audit.Action, path Path, detail Detail) (p *place, v *version, err error) {
	p, err = d.find(ctx, c, action, path, detail, func(p *place) (err error) {
		switch {
		case path.versions && p.reached() && (p.last().temporary || p.inScratch()):
			return p.absent()
		case p.mayBeVersion():
			ctx, cancel := forReading(ctx)
			defer cancel()
			v, err = namedVersion(ctx, d.pool, c, p)
			return err
		}
		return p.allow(c, policy.Read)
	})
	return p, v, err
}

func (b *browser) versions(ctx context.Context, file *place) error {
	ctx, cancel := forReading(ctx)
	defer cancel()
	versions, err := readVersions(ctx, b.d.pool, file.last().id, 1, math.MaxInt32, b.c.Ceiling(), math.MaxInt32)
	if err != nil {
		return err
	}
	for _, v := range versions {
		e := v.entry(b.c, file, b.detail)
		if err := b.emit([]string{e.Name}, e); err != nil {
			return err
		}
	}
	return nil
}

// copyVersion copies out of the mirror. Onto the version's own file, that restores it.
func (t *change) copyVersion(from, to *place, o TransferOptions) (Stored, error) {
	if !from.mayBeVersion() {
		if from.exists() || from.path.isVirtual() {
			return Stored{}, fault.New(fault.Denied, "a folder of versions cannot be copied; copy one version out of it")
		}
		return Stored{}, from.absent()
	}
	v, err := namedVersion(t.ctx, t.conn, t.c, from)
	if err != nil {
		return Stored{}, err
	}
	if to.exists() && to.last().isFolder {
		return Stored{}, fault.New(fault.Conflict, "a version cannot replace a folder")
	}
	s, err := t.destination(from, to, o, nil)
	if err != nil {
		return Stored{}, err
	}
	n, err := t.storeVersion(from.last(), v, s, o.Modified)
	if err != nil {
		return Stored{}, err
	}
	return Stored{ID: n.id, ETag: n.etag(), Created: s.isFree()}, nil
}

// storeVersion puts an earlier version's content in a slot, with that version's label and a fresh time.
func (t *change) storeVersion(file *node, v *version, s *slot, modified time.Time) (*node, error) {
	ct, err := t.contentOf(v.as(file))
	if err != nil {
		return nil, err
	}
	ct.label, ct.modified, ct.inherited = max(ct.label, ct.veil), modified, time.Time{}
	n, err := t.store(s, ct)
	if err != nil {
		return nil, err
	}
	if n.id == file.id {
		t.entry.Action = actionRestoreVersion
	} else {
		t.touch(n.id)
	}
	t.entry.Details.Version, t.entry.Level = v.number, max(t.entry.Level, n.level())
	return n, nil
}
