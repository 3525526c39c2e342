package drive

import (
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/policy"
)

// precedents is what bears on an upload from before it.
type precedents struct {
	// occupied is true if a file has the name, and vacated if the caller has freed it.
	occupied, vacated bool
	// label and veil are those of the same content as the caller has downloaded it.
	label, veil policy.Level
}

// These are about an upload that has the columns folder, key, who and tag.
const (
	isOccupied         = `EXISTS (SELECT FROM files WHERE parent_id = folder AND name_key = key AND deleted_at IS NULL OFFSET 0)`
	isVacated          = `EXISTS (SELECT FROM vacancies WHERE parent_id = folder AND name_key = key AND user_id = who OFFSET 0)`
	downloadsOfContent = `FROM recent_downloads d WHERE user_id = who AND content_tag = tag AND downloaded_at > now() - interval '1 day'`
)

// A downloaded version's present label counts, so an approved downgrade or a later raise does too.
const precedentsSQL = `SELECT number, ` + isOccupied + `, ` + isVacated + `, downloaded.*
	FROM unnest($1::uuid[], $2::text[], $3::uuid[], $4::bytea[]) WITH ORDINALITY upload (folder, key, who, tag, number), LATERAL (
		SELECT coalesce(max(coalesce((SELECT classification FROM file_versions v
				WHERE v.file_id = d.file_id AND v.version_number = d.version_number AND v.id = d.version_id), d.classification)), 0) AS label,
			coalesce(max(veil), 0) AS veil
		` + downloadsOfContent + `) downloaded`

func (t *change) askForPrecedents(asked *db.Rows) {
	p := t.work.put
	asked.Add(p.expected.folder, nameKey(p.expected.name), t.c.UserID, contentTag(t.c, p.content.sums.SHA256))
}

// queuePrecedents reads the precedents of one or more uploads with one statement.
func queuePrecedents(tx *transaction, uploads ...*change) {
	var asked db.Rows
	for _, t := range uploads {
		t.askForPrecedents(&asked)
	}
	asked.Queue(tx.batch, precedentsSQL).Query(func(rows pgx.Rows) error {
		var number int
		var found precedents
		_, err := pgx.ForEachRow(rows, []any{&number, &found.occupied, &found.vacated, (*int16)(&found.label), (*int16)(&found.veil)}, func() error {
			uploads[number-1].work.put.earlier = found
			return nil
		})
		return err
	})
}
