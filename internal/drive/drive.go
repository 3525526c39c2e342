// Package drive is the front door to the files. Each operation has a file here, or is behind a field of [Drive].
//
// A read resolves its path (package lookup) and asks policy. A change is a txn.Op: under the locks of its paths it asks
// package rules, writes with package edit, and commits together with its audit entry. put.go shows the whole way.
//
// Each of these packages imports only those listed after it:
//
//   - feed, rollback, sharing, retention and records: the change feed; rollback; shares, spaces and hand-over;
//     purging and pruning; filing under schedules.
//   - offline notes what sync clients hold.
//   - internal/edit changes files, and keeps labels, versions, quota and the journal right. The rules for saves are here.
//   - internal/txn runs a change in one transaction. It knows no operation.
//   - internal/pathlock says which locks a change needs.
//   - internal/operation lists the large changes that are under way.
//   - internal/journal has the rows that every change adds.
//   - internal/lookup resolves paths, and reads files with no lock.
//   - internal/rules decides whether a request may write, move or delete. MOVE, restore, rollback and hand-over all ask it.
//   - internal/tree is the files as one caller sees them.
//   - paths has paths and names. A media type is not stored, but follows from the name.
package drive

import (
	"cmp"
	"context"
	"errors"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/drive/feed"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/offline"
	"simpan/internal/drive/paths"
	"simpan/internal/drive/records"
	"simpan/internal/drive/retention"
	"simpan/internal/drive/rollback"
	"simpan/internal/drive/sharing"
	"simpan/internal/tenancy"
)

// Options is what a Drive is built from.
type Options struct {
	// Pool should come from db.OpenForLookups.
	Pool *pgxpool.Pool
	// Spare is another pool to the same database. Without it, Pool needs more than one connection.
	Spare    *pgxpool.Pool
	Blobs    *blobstore.Store
	Recorder *audit.Recorder
	Tenants  *tenancy.Loader
	Limits   config.Limits
	People   sharing.People
	// Tuning is left zero outside tests.
	Tuning Tuning
}

// Drive holds the operations on files, versions, trash and locks, and leads to the rest.
type Drive struct {
	Feed      *feed.Service
	Rollback  *rollback.Service
	Sharing   *sharing.Service
	Retention *retention.Service
	Records   *records.Service
	Offline   *offline.Service

	reader *lookup.Reader
	writer *txn.Runner
	blobs  *blobstore.Store
	people sharing.People
	// unrecordedFailures stands in for the table unfinished_uploads during an outage.
	unrecordedFailures failures
}

// New returns a Drive.
func New(o Options) *Drive {
	r := &lookup.Reader{Pool: o.Pool, Spare: cmp.Or(o.Spare, o.Pool), Recorder: o.Recorder, Tenants: o.Tenants, Limits: o.Limits}
	w := txn.NewRunner(r, o.Tuning)
	return &Drive{reader: r, writer: w, blobs: o.Blobs, people: o.People,
		Feed: feed.New(r), Rollback: rollback.New(r, w, o.Tuning.LargestRollback), Sharing: sharing.New(r, w, o.People), Retention: retention.New(r, w),
		Records: records.New(r, w), Offline: offline.New(r, w)}
}

// ParsePath reads a path such as /Home/a.txt.
func (d *Drive) ParsePath(text string) (paths.Path, error) { return paths.Parse(text, d.reader.Limits) }

// Prune removes what has had its time: trash, versions, locks and unfinished uploads.
func (d *Drive) Prune(ctx context.Context) error {
	err := d.reader.EachTenant(ctx, func(c *caller.Caller) error { return d.discardAbandonedUploads(ctx, c) })
	return errors.Join(err, d.Offline.Prune(ctx), d.Retention.Prune(ctx))
}
