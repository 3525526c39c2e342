package backup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"simpan/blobstore"
	"simpan/internal/upkeep/inventory"
)

const (
	// indexPurpose names a key that outlasts a rotation, so that old points can be dropped without the old master key.
	indexPurpose = "simpan backup index"
	removeAtOnce = 500
	removers     = 8
)

// saveIndex stores the names of all objects that a draft needs, and gives Point.Index.
func (r *run) saveIndex(ctx context.Context, d *draft, own []string) ([]byte, error) {
	blob, err := d.add(ctx, func(to io.Writer) (int64, error) {
		if _, err := io.WriteString(to, strings.Join(own, "\n")+"\n"); err != nil {
			return 0, err
		}
		rows, err := copyTo(ctx, r.conn, to, `(SELECT DISTINCT storage_path FROM `+savedBlobs+`)`)
		return rows + int64(len(own)), err
	})
	if err != nil {
		return nil, err
	}
	return r.sealIndex(Point{CreatedAt: d.CreatedAt}, blob)
}

func (r *run) sealIndex(p Point, blob lines) ([]byte, error) {
	plain, err := json.Marshal(blob)
	return r.Ring.Lasting(indexPurpose).Seal(p.ID(), plain), err
}

// eachIndexed visits the objects that a point needs. The error is ErrDamaged if it has no index that can be read.
func (r *run) eachIndexed(ctx context.Context, p Point, visit func(object string)) error {
	var blob lines
	if plain, err := r.Ring.Lasting(indexPurpose).Unseal(p.ID(), p.Index); err != nil || json.Unmarshal(plain, &blob) != nil {
		return blobstore.ErrDamaged
	}
	visit(blob.Object)
	return blob.each(ctx, r.store, func(object string) error { visit(object); return nil })
}

// vouchedFor gives, after a run that was cut short, the objects that the newest point has checked. A single backup has no list of them.
func (r *run) vouchedFor(ctx context.Context) (map[string]bool, error) {
	if !r.unchecked || len(r.manifest.History) == 0 {
		return nil, nil
	}
	vouched := map[string]bool{}
	err := r.eachIndexed(ctx, r.manifest.History[0], func(object string) { vouched[object] = true })
	if errors.Is(err, blobstore.ErrDamaged) {
		return nil, nil
	}
	return vouched, err
}

// free removes the objects that no point needs, and that are neither in a table of the shape of blobs nor spared.
func (r *run) free(ctx context.Context, table string, spared []string) error {
	unneeded := map[string]bool{}
	if _, err := inventory.List(ctx, r.store, r.conn, table, func(objects []blobstore.Object) error {
		for _, object := range objects {
			unneeded[object.Name] = true
		}
		return nil
	}); err != nil {
		return err
	}
	for _, name := range spared {
		delete(unneeded, name)
	}
	var unindexed []int
	for i, p := range r.manifest.History {
		if err := r.eachIndexed(ctx, p, func(name string) { delete(unneeded, name) }); errors.Is(err, blobstore.ErrDamaged) {
			if unindexed = append(unindexed, i); p.Index != nil {
				r.warn("The index of point %s cannot be read, so all that is in %s now stays until that point is dropped.", p.ID(), r.place)
			}
		} else if err != nil {
			return err
		}
	}
	if len(unindexed) > 0 {
		return r.indexAll(ctx, unindexed)
	}
	for names := range slices.Chunk(slices.Collect(maps.Keys(unneeded)), removeAtOnce) {
		if err := r.remove(ctx, names); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) remove(ctx context.Context, names []string) error {
	if err := r.checkMark(ctx); err != nil {
		return err
	}
	removals, removing := errgroup.WithContext(ctx)
	removals.SetLimit(removers)
	for _, name := range names {
		removals.Go(func() error { return r.store.Delete(removing, name) })
	}
	r.made.Freed += int64(len(names))
	return removals.Wait()
}

// indexAll has some points name all that is in the store. They began as a single backup, or their index has decayed.
func (r *run) indexAll(ctx context.Context, unindexed []int) error {
	blob, err := storeLines(ctx, r.store, func(to io.Writer) (rows int64, err error) {
		for object, err := range r.store.Objects(ctx) {
			if _, failure := fmt.Fprintln(to, object.Name); cmp.Or(err, failure) != nil {
				return 0, cmp.Or(err, failure)
			}
			rows++
		}
		return rows, nil
	})
	next := manifest{Format: formatHistory, History: slices.Clone(r.manifest.History)}
	for _, i := range unindexed {
		if err == nil {
			next.History[i].Index, err = r.sealIndex(next.History[i], blob)
		}
	}
	if err != nil {
		return err
	}
	return r.commit(ctx, next)
}
