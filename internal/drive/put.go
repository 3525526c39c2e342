package drive

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/offline"
	"simpan/internal/drive/paths"
)

// PutOptions describes an upload to a path.
type PutOptions struct {
	// Length is the announced length, or -1.
	Length int64
	// Modified is the file's time as the client sets it.
	Modified   time.Time
	Checksums  Checksums
	Conditions rules.Conditions
}

// put is an upload to a path. It is checked before its body, to spare the client from sending what will be
// refused. Its content is then stored, with no lock held, and its commit checks everything again.
type put struct {
	PutOptions
	path  paths.Path
	began time.Time
	// alsoCommit is more work for the same transaction.
	alsoCommit func(*txn.Change) error

	// sentTo is the file, or else the folder, as the first check found it. The content keeps the label that
	// it was sent under, even if the file is lowered or taken away before the commit.
	sentTo   *tree.Node
	expected []*tree.Place
}

// Put stores all of r at a path.
func (d *Drive) Put(ctx context.Context, c *caller.Caller, path paths.Path, r io.Reader, o PutOptions) (Stored, error) {
	u, err := d.StartUpload(ctx, c, path, o)
	if err != nil {
		return Stored{}, err
	}
	if _, err := u.ReadFrom(r); err != nil {
		return Stored{}, u.Abort(err)
	}
	return u.Commit()
}

// StartUpload refuses what can be refused before any content is read.
func (d *Drive) StartUpload(ctx context.Context, c *caller.Caller, path paths.Path, o PutOptions) (*Upload, error) {
	return d.startPut(ctx, c, &put{PutOptions: o, path: path})
}

func (d *Drive) startPut(ctx context.Context, c *caller.Caller, p *put) (*Upload, error) {
	p.began = time.Now()
	guard := &deleteGuard{d: d, user: c.UserID, path: p.path, wanted: p.Conditions.DeletesAfterFailure}
	r, err := d.reader.ResolveRequest(ctx, c, p.path, p.Conditions, tree.Detail{Locks: true, Quota: true})
	if err != nil {
		guard.failed(ctx)
		return nil, err
	}
	refusal := lookup.EntryAbout(c, actionUpload, r.Places[0])
	var fits func(int64) error
	if err = guard.arm(ctx, r.Places[0]); err == nil {
		fits, err = p.checkBeforeBody(r)
	}
	if err != nil {
		guard.failed(ctx)
		return nil, d.reader.Recorder.Refused(ctx, refusal, d.noteLeftover(ctx, c, p, r.Places[0], err))
	}
	u := d.newUpload(ctx, c, p.Length, p.Checksums, fits)
	u.refusal, u.failed = refusal, func() { guard.failed(ctx) }
	u.commit = func(ct edit.Content) (Stored, error) { return d.commitPut(ctx, c, p, ct) }
	return u, nil
}

// checkBeforeBody also gives the check of the content's size, for a body whose length was not announced.
func (p *put) checkBeforeBody(r *rules.Request) (fits func(size int64) error, err error) {
	target, err := r.FileTarget()
	if err != nil {
		return nil, err
	}
	p.sentTo, p.expected = cmp.Or(target.Occupant, target.Folder).Last(), r.Places
	quota, settings, replaced := *target.Folder.Chain[0].Quota, r.Caller.Tenant.Settings, p.sentTo.Size
	fits = func(size int64) error {
		if err := checkFileSize(size, r.Limits); err != nil {
			return err
		}
		return quota.Admit(settings, size-replaced)
	}
	return fits, fits(max(p.Length, 0))
}

func (d *Drive) commitPut(ctx context.Context, c *caller.Caller, p *put, ct edit.Content) (stored Stored, err error) {
	var downloadedAs tree.Marking
	err = d.writer.Run(ctx, c, &txn.Op{
		Action: actionUpload, Paths: []paths.Path{p.path}, Conditions: p.Conditions, Detail: tree.Detail{Checksums: true, Quota: true},
		Began: p.began, Expected: p.expected,
		Prepare: func(ch *txn.Change) { edit.QueueDownloadedAs(ch, ct.Sums, p.sentTo, &downloadedAs) },
		Apply: func(ch *txn.Change) (err error) {
			ct.Marking = downloadedAs.Join(p.sentTo.MarkingFor(c.UserID, ch.Now))
			stored, err = p.apply(ch, ct)
			return err
		},
	})
	return stored, d.noteLeftover(ctx, c, p, p.expected[0], err)
}

// noteLeftover passes on an upload's error. A sync client keeps a refused file, which may come again under another name.
func (d *Drive) noteLeftover(ctx context.Context, c *caller.Caller, p *put, at *tree.Place, err error) error {
	if p.Conditions.KeepsCopies && (errors.Is(err, offline.ErrLeftover) || err != nil && at.Hidden != nil) {
		return cmp.Or(d.Offline.Refused(ctx, c, at, p.announced()), err)
	}
	return err
}

func (p *put) announced() offline.Upload { return offline.Upload{Size: p.Length, Modified: p.Modified} }

func (p *put) apply(ch *txn.Change, ct edit.Content) (Stored, error) {
	target, err := ch.FileTarget()
	if err != nil {
		return Stored{}, err
	}
	if ct.Modified = p.Modified; p.Conditions.KeepsCopies {
		if err := offline.Admit(ch, target, p.announced()); err != nil {
			return Stored{}, err
		}
	}
	n, err := edit.Store(ch, target, ct)
	if err != nil {
		return Stored{}, err
	}
	if p.Conditions.KeepsCopies && target.Occupant == nil {
		offline.Arrived(ch, n)
	}
	if p.Conditions.DeletesAfterFailure && !target.IsFree() {
		disarmGuard(ch, n)
	}
	if p.alsoCommit != nil {
		if err := p.alsoCommit(ch); err != nil {
			return Stored{}, err
		}
	}
	ch.SetSubject(n)
	return Stored{ID: n.ID, ETag: n.ETag(), Created: target.IsFree()}, nil
}
