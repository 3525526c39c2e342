package drive

import (
	"context"
	"encoding/hex"
	"math"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/page"
	"simpan/policy"
)

// Version is one version of a file, as the API and the console show it.
type Version struct {
	VersionNumber   int32     `json:"version_number"`
	SizeBytes       int64     `json:"size_bytes"`
	SHA256          string    `json:"sha256"`
	SHA1            string    `json:"sha1"`
	Classification  string    `json:"classification"`
	UploadedBy      uuid.UUID `json:"uploaded_by"`
	UploadedByEmail string    `json:"uploaded_by_email"`
	CreatedAt       time.Time `json:"created_at"`
	Current         bool      `json:"current"`
}

// Versions lists the versions of a file that the caller is cleared for, newest first.
func (d *Drive) Versions(ctx context.Context, c *caller.Caller, id uuid.UUID, request page.Request) (page.Of[Version], error) {
	after, err := page.After[int32](request)
	if err != nil {
		return page.Of[Version]{}, err
	}
	if _, err := d.find(ctx, c, actionList, ByID(id), Detail{}, func(p *place) error { return p.allow(c, policy.Read) }); err != nil {
		return page.Of[Version]{}, err
	}
	newest := int32(math.MaxInt32)
	if after > 0 {
		newest = after - 1
	}
	stored, err := readVersions(ctx, d.pool, id, 1, newest, c.Ceiling(), request.Size()+1)
	versions := make([]Version, len(stored))
	for i, v := range stored {
		versions[i] = Version{VersionNumber: v.number, SizeBytes: v.size, Classification: c.Tenant.Labels.Name(v.label),
			UploadedBy: v.author, UploadedByEmail: v.authorEmail, CreatedAt: v.created.UTC(), Current: v.superseded.IsZero()}
		// One damaged version must not hide the sound ones that could replace it.
		if _, sums, err := v.blob.unseal(c.Tenant.Keys, v.blobID, v.size); err == nil {
			versions[i].SHA256, versions[i].SHA1 = hex.EncodeToString(sums.SHA256[:]), hex.EncodeToString(sums.SHA1[:])
		}
	}
	return page.Cut(request, versions, func(v Version) int32 { return v.VersionNumber }), err
}

// RestoreVersion makes an earlier version's content the newest version.
func (d *Drive) RestoreVersion(ctx context.Context, c *caller.Caller, id uuid.UUID, number int32) (File, error) {
	err := d.change(ctx, c, &work{action: actionRestoreVersion, paths: []Path{ByID(id)}, detail: Detail{Checksums: true}, apply: func(t *change) error {
		p := t.places[0]
		if !p.exists() {
			return p.absent()
		}
		v, err := versionOf(t.ctx, t.conn, c, p, number)
		if err != nil {
			return err
		}
		s, err := t.fileSlot()
		if err == nil {
			_, err = t.storeVersion(p.last(), v, s, time.Time{})
		}
		return err
	}})
	if err != nil {
		return File{}, err
	}
	return d.File(ctx, c, ByID(id))
}
