package backup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"simpan/blobstore"
	"simpan/internal/s3"
	"simpan/internal/upkeep/points"
)

// takeOver replaces the marks in the target with this run's, which stays until it has ended well.
//
// The database's lock does not reach a restored copy of the installation, nor a run that has lost its connection.
// Such a run finds its mark gone, and stops before it commits or removes anything more.
func (r *run) takeOver(ctx context.Context) (interrupted bool, err error) {
	others, err := r.store.Marks(ctx)
	if err != nil {
		return false, err
	}
	for _, name := range others {
		if err := r.store.Delete(ctx, name); err != nil {
			return false, err
		}
	}
	if _, err := r.store.SweepUploads(ctx, 0); errors.Is(err, s3.ErrRefused) {
		r.warn("What an interrupted backup left unfinished stays in %s, since the key may not list or abort multipart uploads.", r.place)
	} else if err != nil {
		return false, err
	}
	r.mark = newMark(r.manifest.Format == 0)
	if err := r.store.PutMark(ctx, r.mark); err != nil {
		return false, fmt.Errorf("write to %s: %w", r.place, err)
	}
	// Another run may have committed until now.
	r.manifest, err = checkPlace(ctx, r.place, r.Ring.DeploymentID)
	return len(others) > 0, err
}

// A mark's last digit says whether its run began in a target without a manifest.
const firstRunDigit, laterRunDigit = "1", "0"

func newMark(isFirstRun bool) string {
	mark, digit := blobstore.NewMark(), laterRunDigit
	if isFirstRun {
		digit = firstRunDigit
	}
	return mark[:len(mark)-1] + digit
}

func isOfFirstRun(mark string) bool { return strings.HasSuffix(mark, firstRunDigit) }

func (r *run) checkMark(ctx context.Context) error {
	marks, err := r.store.Marks(ctx)
	if err == nil && (len(marks) != 1 || marks[0] != r.mark) {
		err = errors.New("another backup has begun in " + r.place.String() + ", perhaps from a restored copy of this installation; this one gives way")
	}
	return err
}

// refuseLostManifest keeps the objects of a history whose manifest has been mislaid from being taken for leftovers.
func (r *run) refuseLostManifest(ctx context.Context) error {
	if r.manifest.Format != 0 {
		return nil
	}
	_, known, err := points.Newest(ctx, r.conn, r.place.String())
	if err != nil || known < 2 {
		return err
	}
	if marks, err := r.store.Marks(ctx); err != nil || slices.ContainsFunc(marks, isOfFirstRun) {
		return err // the first run onto another disk was cut short
	}
	for _, err := range r.store.Objects(ctx) {
		if err != nil {
			return err
		}
		return fmt.Errorf("%s has the objects of a backup, but not its %s. Put that back or, if it is lost, start afresh after simpan backup --forget",
			r.place, manifestName)
	}
	return nil
}
