package checkpoints

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"simpan/internal/config"
	"simpan/internal/durable"
	"simpan/internal/finding"
	"simpan/internal/s3"
)

const (
	subject     = "audit.checkpoints"
	permissions = "Check SIMPAN_AUDIT_CHECKPOINTS and SIMPAN_AUDIT_CHECKPOINTS_S3_*. The key needs " +
		"s3:ListBucket, s3:ListBucketVersions, s3:GetObjectVersion, s3:PutObject and s3:PutObjectRetention."
	// probeName is always the same, so that a key which may not delete leaves versions of one object only.
	probeName = "doctor-probe"
	probeLock = 2 * time.Second
)

// Check tries the store, if one is set. It creates no bucket or directory.
func Check(ctx context.Context, cfg *config.Config) []finding.Finding {
	if cfg.Audit.Checkpoints == "" {
		return nil
	}
	place, err := openPlace(cfg)
	if err != nil {
		return []finding.Finding{finding.Failure(subject, err.Error(), "Correct SIMPAN_AUDIT_CHECKPOINTS.")}
	}
	defer place.close()
	return []finding.Finding{place.check(ctx, cfg)}
}

func (d directory) check(_ context.Context, cfg *config.Config) finding.Finding {
	if _, err := os.Stat(string(d)); errors.Is(err, fs.ErrNotExist) {
		return finding.Warning(subject, d.String()+" does not exist. The server will try to create it.", "If it is meant to be on another machine, mount that.")
	}
	probe := d.path("." + probeName + rand.Text())
	if err := errors.Join(durable.Create(probe, nil), os.RemoveAll(probe)); err != nil {
		return finding.Failure(subject, fmt.Sprintf("Cannot store a file in %s: %v.", d, err),
			"Let the server's account write there. The file system needs hard links, and the systemd unit ReadWritePaths=.")
	}
	own, _ := filepath.Abs(string(d))
	data, _ := filepath.Abs(cfg.DataDir)
	if below, err := filepath.Rel(data, own); err == nil && filepath.IsLocal(below) {
		return finding.Warning(subject, d.String()+" is in the data directory, so whoever can change the log can remove its checkpoints.",
			"Give SIMPAN_AUDIT_CHECKPOINTS a directory on another machine, or a bucket with Object Lock.")
	}
	return finding.OK(subject, d.String()+" takes checkpoints.")
}

func (b *bucket) check(ctx context.Context, _ *config.Config) finding.Finding {
	if err := b.Ping(ctx); errors.Is(err, s3.ErrNoBucket) {
		return finding.Warning(subject, b.String()+" does not exist. The server will try to create it.", "Create it with Object Lock, unless the key may create buckets.")
	} else if err != nil {
		return finding.Failure(subject, fmt.Sprintf("Cannot reach %s: %v.", b, err), permissions)
	}
	locked, err := b.probe(ctx)
	switch {
	case err != nil:
		return finding.Failure(subject, fmt.Sprintf("Cannot store and read back a checkpoint in %s: %v.", b, err), permissions)
	case b.lockDays == 0:
		return finding.OK(subject, b.String()+" takes checkpoints. Only its own default retention locks them.")
	case !locked:
		return finding.Warning(subject, b.String()+" has no Object Lock, so whoever may write to it can remove checkpoints.",
			"Give SIMPAN_AUDIT_CHECKPOINTS a bucket that was created with Object Lock.")
	}
	return finding.OK(subject, fmt.Sprintf("%s takes checkpoints, and locks each for %d days.", b, b.lockDays))
}

// probe stores an object that is locked for a moment, reads it, and removes it if it may.
func (b *bucket) probe(ctx context.Context) (locked bool, err error) {
	until, content := time.Now().Add(probeLock), []byte("Left by simpan doctor. It can be removed.\n")
	if b.lockDays > 0 {
		err = b.PutLocked(ctx, probeName, content, until)
		locked = err == nil
	}
	if b.lockDays == 0 || errors.Is(err, s3.ErrNoObjectLock) {
		err = b.Put(ctx, probeName, content)
	}
	if err != nil {
		return false, err
	}
	_, err = b.contents(ctx, probeName)
	if locked {
		select {
		case <-ctx.Done():
		case <-time.After(time.Until(until) + time.Second):
		}
	}
	versions, _ := b.versions(ctx, probeName)
	for _, version := range versions {
		_ = b.Erase(ctx, version) // the server never deletes here, so its key need not be able to
	}
	return locked, err
}
