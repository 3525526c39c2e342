package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/google/uuid"

	"simpan/internal/finding"
)

// Subject is that of the findings about the schedule's target.
const Subject = "backup.target"

// Examine says whether a deployment could save backups in a place, and leaves nothing there. The deployment is nil if it is not known.
func Examine(ctx context.Context, place Place, deployment uuid.UUID) finding.Finding {
	if saved, err := Read(ctx, place); err == nil && deployment == uuid.Nil {
		deployment = saved.manifest.Deployment
	}
	found, err := checkPlace(ctx, place, deployment)
	if err != nil {
		return finding.Failure(Subject, err.Error()+".", "Correct SIMPAN_BACKUP_TARGET or, for a bucket, SIMPAN_BACKUP_S3_*.")
	}
	switch err := place.probe(ctx); {
	case errors.Is(err, fs.ErrNotExist):
		return finding.Warning(Subject, place.String()+" does not exist. The server will try to create it.", "If it is meant to be on another disk, mount that.")
	case err != nil:
		return finding.Failure(Subject, fmt.Sprintf("Cannot write and remove in %s: %v.", place, err),
			"Let the server's account write there. The systemd unit needs ReadWritePaths=, and a bucket's key s3:PutObject and s3:DeleteObject.")
	case found.Format == 0:
		return finding.OK(Subject, place.String()+" takes backups, and has none yet.")
	}
	return finding.OK(Subject, fmt.Sprintf("%s takes backups. Its newest point is %s.", place, found.points()[0].ID()))
}

// probeName is no stranger, should it stay.
const probeName = ".doctor-probe"

func (d directory) probe(context.Context) error {
	if err := os.WriteFile(d.path(probeName), nil, 0o600); err != nil {
		return err
	}
	return os.Remove(d.path(probeName))
}

func (b bucket) probe(ctx context.Context) error {
	if err := absent(b.Ping(ctx)); err != nil {
		return err
	}
	if err := b.Put(ctx, probeName, []byte("Left by simpan doctor. It can be removed.\n")); err != nil {
		return err
	}
	return b.Remove(ctx, probeName)
}
