package drive

import (
	"context"
	"fmt"
	"io"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

// Download is a file that the caller may download. Nothing is fetched or recorded until Read.
type Download struct {
	tree.Entry
	d        *Drive
	c        *caller.Caller
	node     *tree.Node
	record   audit.Entry
	recorded bool
}

// Open finds a file, or a version in the mirror, for reading. For a folder it gives the entry alone.
func (d *Drive) Open(ctx context.Context, c *caller.Caller, path paths.Path) (*Download, error) {
	if path.IsVirtual() {
		entry, err := d.Stat(ctx, c, path)
		return &Download{Entry: entry}, err
	}
	p, earlier, err := d.reader.FindReadable(ctx, c, actionDownload, path, tree.Detail{Checksums: true}, policy.Download)
	if err != nil {
		return nil, err
	}
	return d.download(c, p, earlier), nil
}

// OpenVersion finds one version of a file for reading.
func (d *Drive) OpenVersion(ctx context.Context, c *caller.Caller, id uuid.UUID, number int32) (*Download, error) {
	var v *tree.Version
	p, err := d.reader.Find(ctx, c, actionDownload, paths.ByID(id), tree.Detail{}, func(p *tree.Place) (err error) {
		if err := p.Allow(c, policy.Download); err != nil {
			return err
		}
		v, err = lookup.VersionOf(ctx, d.reader.Pool, c, p, number)
		return err
	})
	if err != nil {
		return nil, err
	}
	download := d.download(c, p, v)
	download.Name = p.Last().Name
	return download, nil
}

func (d *Drive) download(c *caller.Caller, p *tree.Place, earlier *tree.Version) *Download {
	dl := &Download{d: d, c: c, node: p.Last(), record: lookup.EntryAbout(c, actionDownload, p)}
	if earlier == nil {
		dl.Entry = *p.Entry(c, tree.Detail{})
	} else {
		dl.Entry, dl.node = *earlier.Entry(c, p, tree.Detail{}), earlier.As(p.Last())
	}
	dl.record.Level = max(dl.record.Level, dl.node.Label)
	dl.record.Details.Version, dl.record.Details.SizeBytes = dl.node.Version, dl.node.Size
	return dl
}

// Read opens a range of the content. The first call records the download: before it returns, if the file is classified.
func (dl *Download) Read(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
	if dl.IsFolder {
		return nil, fault.New(fault.NotAllowed, "a folder has no content")
	}
	if length < dl.Size && !dl.recorded {
		dl.record.Details.Range = fmt.Sprintf("%d-%d", offset, offset+length-1)
	}
	ref, sums, err := dl.node.Unseal(dl.c.Tenant.Keys)
	var content io.ReadCloser
	if err == nil {
		content, err = dl.d.openBlob(ctx, ref, offset, length)
	}
	if err != nil {
		return nil, dl.Failed(ctx, err)
	}
	if err := dl.recordRead(ctx, offset, sums); err != nil {
		_ = content.Close()
		return nil, err
	}
	dl.recorded = true
	return content, nil
}

// Failed records that the content could not be delivered, and returns the cause.
func (dl *Download) Failed(ctx context.Context, cause error) error {
	return dl.d.reader.Recorder.Refused(ctx, dl.record, cause)
}

func (dl *Download) recordRead(ctx context.Context, offset int64, sums blobstore.Sums) (err error) {
	isOpen := dl.record.Level <= dl.c.Tenant.Labels.Lowest()
	if isOpen && offset == 0 { // nobody has the whole content without its start
		err = dl.remember(ctx, sums)
	}
	switch {
	case dl.recorded || err != nil:
		return err
	case isOpen:
		return dl.d.reader.Recorder.Later(dl.record)
	}
	ctx, cancel := lookup.ReadContext(ctx)
	defer cancel()
	var batch pgx.Batch
	audit.Queue(&batch, dl.record)
	edit.RememberDownload(&batch, dl.c, dl.node, sums)
	return dl.d.reader.Pool.SendBatch(ctx, &batch).Close()
}

// remember notes a download that has no audit entry to commit with.
func (dl *Download) remember(ctx context.Context, sums blobstore.Sums) error {
	return dl.d.reader.SendWithoutWaiting(ctx, func(batch *pgx.Batch) { edit.RememberDownload(batch, dl.c, dl.node, sums) })
}

// Revalidated notes that the caller's cached copy is current. A copy made from that cache then keeps
// its label, as if the content had been downloaded again.
func (dl *Download) Revalidated(ctx context.Context) error {
	if dl.IsFolder {
		return nil
	}
	_, sums, err := dl.node.Unseal(dl.c.Tenant.Keys)
	if err != nil {
		return err
	}
	return dl.remember(ctx, sums)
}
