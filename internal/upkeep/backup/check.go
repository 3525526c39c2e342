package backup

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"simpan/blobstore"
	"simpan/internal/cli/progress"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/inventory"
)

const checkers = 8

// Checked is what reading a point back found.
type Checked struct {
	Point
	// Locked is true if its master key was not at hand, so that nothing was read.
	Locked bool
	// Broken says why the point cannot be restored at all.
	Broken error
	// Damage is the content that a restore would lack.
	Damage []inventory.Damage
}

// soundBlobs is those that have been read back already, by a hash of their place and key. Another point's copy of the key may be damaged.
type soundBlobs map[uint64]struct{}

var placeSeed = maphash.MakeSeed()

func placeOf(ref blobstore.Ref) uint64 { return maphash.Comparable(placeSeed, ref) }

func (s soundBlobs) add(object inventory.Object) {
	for _, blob := range object.Blobs {
		s[placeOf(blob.Ref)] = struct{}{}
	}
}

// Check decrypts all that the point with an id needs, or without one all that any needs. It takes no database, and changes nothing.
func (s *Saved) Check(ctx context.Context, id string, masters []keys.Master, out io.Writer) ([]Checked, error) {
	chosen := s.Points()
	if id != "" {
		point, err := s.Find(id)
		if chosen = []Point{point}; err != nil {
			return nil, err
		}
	}
	store, err := s.place.openStore(ctx, false)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	return check(ctx, store, chosen, masters, soundBlobs{}, out)
}

type checker struct {
	store *blobstore.Store
	bar   *progress.Bar
	mu    sync.Mutex
	sound soundBlobs
}

func check(ctx context.Context, store *blobstore.Store, chosen []Point, masters []keys.Master, sound soundBlobs, out io.Writer) (all []Checked, err error) {
	c := checker{store: store, sound: sound, bar: progress.Start(out, "Reading the points back", progress.Bytes, 0)}
	defer c.bar.Finish()
	for _, point := range chosen {
		found := Checked{Point: point}
		switch found.Damage, err = c.checkPoint(ctx, point, masters); {
		case errors.Is(err, errWrongKey):
			found.Locked = true
		case errors.Is(err, blobstore.ErrDamaged):
			found.Broken = err
		case err != nil:
			return all, err
		}
		all = append(all, found)
	}
	return all, nil
}

func (c *checker) checkPoint(ctx context.Context, point Point, masters []keys.Master) (damage []inventory.Damage, err error) {
	saved, master, err := point.unlock(ctx, c.store, masters...)
	if err != nil {
		return nil, err
	}
	if err := c.checkTables(ctx, saved); err != nil {
		return nil, err
	}
	tenants, err := savedKeys(ctx, c.store, saved, master)
	if err != nil {
		return nil, err
	}
	reads, reading := errgroup.WithContext(ctx)
	reads.SetLimit(checkers)
	err = eachSavedBlob(reading, c.store, saved, tenants, func(blob inventory.Blob) {
		c.mu.Lock()
		_, known := c.sound[placeOf(blob.Ref)]
		if c.mu.Unlock(); known {
			return
		}
		reads.Go(func() error {
			object := inventory.Object{Name: blob.Ref.Object, Blobs: []inventory.Blob{blob}}
			found, err := object.Read(reading, c.store, c.bar)
			c.mu.Lock()
			defer c.mu.Unlock()
			if damage = append(damage, found...); len(found) == 0 {
				c.sound.add(object)
			}
			return err
		})
	})
	err = cmp.Or(reads.Wait(), err)
	return damage, err
}

func (c *checker) checkTables(ctx context.Context, saved catalogue) error {
	for _, t := range saved.Tables {
		for _, blob := range t.blobs() {
			if _, known := c.sound[placeOf(blob.ref())]; known {
				continue
			}
			if err := blob.readBack(ctx, c.store); err != nil {
				return fmt.Errorf("read table %s: %w", t.Name, err)
			}
			c.sound[placeOf(blob.ref())] = struct{}{}
		}
	}
	return nil
}

// savedRow reads a line of COPY whose values are ids, numbers, bytes and plain words. It keeps its first error.
type savedRow struct {
	columns, values []string
	err             error
}

func (t table) eachRow(ctx context.Context, store *blobstore.Store, visit func(*savedRow)) error {
	for _, blob := range t.blobs() {
		if err := blob.each(ctx, store, func(line string) error {
			row := savedRow{columns: t.Columns, values: strings.Split(line, "\t")}
			visit(&row)
			return cmp.Or(row.err, ctx.Err())
		}); err != nil {
			return fmt.Errorf("read table %s: %w", t.Name, err)
		}
	}
	return nil
}

func (r *savedRow) text(column string) string {
	at := slices.Index(r.columns, column)
	if at < 0 || at >= len(r.values) {
		r.err = cmp.Or(r.err, fmt.Errorf("it has no %s", column))
		return ""
	}
	return r.values[at]
}

func (r *savedRow) id(column string) uuid.UUID {
	id, err := uuid.Parse(r.text(column))
	r.err = cmp.Or(r.err, err)
	return id
}

func (r *savedRow) number(column string) int64 {
	number, err := strconv.ParseInt(r.text(column), 10, 64)
	r.err = cmp.Or(r.err, err)
	return number
}

func (r *savedRow) sealed(generation, column string) keys.Sealed {
	bytes, err := hex.DecodeString(strings.TrimPrefix(r.text(column), `\\x`))
	r.err = cmp.Or(r.err, err)
	return keys.Sealed{Generation: int32(r.number(generation)), Bytes: bytes}
}

func savedKeys(ctx context.Context, store *blobstore.Store, saved catalogue, master keys.Master) (inventory.Keys, error) {
	stored := map[uuid.UUID][]keys.Stored{}
	err := saved.table("tenant_keys").eachRow(ctx, store, func(row *savedRow) {
		tenant := row.id("tenant_id")
		stored[tenant] = append(stored[tenant], keys.Stored{Sealed: row.sealed("generation", "wrapped_key"), Active: row.text("state") == "active"})
	})
	all := inventory.Keys{}
	for tenant, generations := range stored {
		all[tenant], _ = master.OpenTenant(tenant, generations) // without them, each of its blobs is reported
	}
	return all, err
}

func eachSavedBlob(ctx context.Context, store *blobstore.Store, saved catalogue, tenants inventory.Keys, visit func(inventory.Blob)) error {
	return saved.table("blobs").eachRow(ctx, store, func(row *savedRow) {
		ref := blobstore.Ref{Object: row.text("storage_path"), Offset: row.number("storage_offset"), Size: row.number("size_bytes")}
		if blob := tenants.Open(row.id("tenant_id"), inventory.Blob{ID: row.id("id"), Ref: ref}, row.sealed("key_generation", "wrapped_key")); row.err == nil {
			visit(blob)
		}
	})
}
