package backup

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/caller"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/inventory"
	"simpan/internal/upkeep/points"
)

// operator adds backups to an office's scripts. A target is a directory with a short name, unless places has it.
type operator struct {
	*drivetest.Office
	t      *testing.T
	root   string
	places map[string]Place
	files  map[string]uuid.UUID
	// ids has every point that was made, oldest first. Scripts know them by their numbers, from 1.
	ids    []string
	latest Made
}

// withOperator gives the test a database of its own, since a backup is of all tenants.
func withOperator(t *testing.T, test func(*testing.T, *operator)) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"alone": func(t *testing.T, office *drivetest.Office) {
		o := &operator{Office: office, t: t, root: t.TempDir(), places: map[string]Place{}, files: map[string]uuid.UUID{}}
		office.Verbs = map[string]func(*caller.Caller, []string) (string, error){
			"backup": o.backup, "check": o.check, "forget": o.forget, "know": o.know, "held": o.held, "left": o.left,
		}
		test(t, o)
	}})
}

func (o *operator) place(name string) Place {
	return cmp.Or[Place](o.places[name], directory(filepath.Join(o.root, name)))
}

func (o *operator) source(keep int) Source {
	return Source{Pool: o.Pool, Ring: o.Ring, Blobs: o.Blobs, Keep: keep}
}

func (o *operator) saved(name string) *Saved {
	o.t.Helper()
	saved, err := Read(o.t.Context(), o.place(name))
	testenv.Must(o.t, err)
	return saved
}

func (o *operator) number(id string) string {
	if !slices.Contains(o.ids, id) {
		o.ids = append(o.ids, id)
	}
	return strconv.Itoa(slices.Index(o.ids, id) + 1)
}

func join[T any](items []T, text func(T) string) string {
	var all []string
	for _, item := range items {
		all = append(all, text(item))
	}
	return strings.Join(all, " ")
}

// backup is TARGET [KEEP [verify]], and answers the target's points.
func (o *operator) backup(_ *caller.Caller, args []string) (_ string, err error) {
	keep, _ := strconv.Atoi(args[1])
	source := o.source(keep)
	source.Verify = args[2] != ""
	o.latest, err = source.Save(o.t.Context(), o.place(args[0]))
	return join(o.latest.Points, func(p Point) string { return o.number(p.ID()) }), err
}

// check is TARGET, and answers each point with what is wrong with it.
func (o *operator) check(_ *caller.Caller, args []string) (string, error) {
	checked, err := o.saved(args[0]).Check(o.t.Context(), "", o.Ring.Masters(), nil)
	return o.verdicts(checked), err
}

func (o *operator) verdicts(checked []Checked) string {
	return join(checked, func(c Checked) string {
		switch {
		case c.Locked:
			return o.number(c.ID()) + ":locked"
		case c.Broken != nil:
			return o.number(c.ID()) + ":broken"
		case len(c.Damage) > 0:
			return o.number(c.ID()) + ":lacks" + strconv.Itoa(len(c.Damage))
		}
		return o.number(c.ID())
	})
}

// forget is TARGET, and answers how many points were forgotten.
func (o *operator) forget(_ *caller.Caller, args []string) (string, error) {
	removal, err := Forget(o.t.Context(), o.Pool, o.place(args[0]), "")
	return strconv.Itoa(len(removal.Points)), err
}

// know is PATH, after which held knows the file by its name.
func (o *operator) know(c *caller.Caller, args []string) (string, error) {
	file, err := o.Drive.File(o.t.Context(), c, o.Path(o.t, args[0]))
	o.files[file.Name] = file.ID
	return "", err
}

// held is NAME, and answers the points that hold its latest purge, "left" or "never".
func (o *operator) held(_ *caller.Caller, args []string) (string, error) {
	found, err := points.Of(o.t.Context(), o.Pool, o.files[args[0]])
	switch {
	case len(found) == 0:
		return "not purged", err
	case found[0].LeftAt != nil:
		return "left", nil
	}
	return cmp.Or(join(found[0].HeldBy, func(p points.Point) string { return o.number(p.ID) }), "never"), nil
}

// left answers the paths and levels that the audit log has as gone from the backups. Only the purge's own entry may hold the path.
func (o *operator) left(*caller.Caller, []string) (string, error) {
	return text(o.t, o.Pool, `SELECT string_agg(path || '@' || classification, ' ' ORDER BY path) FROM audit_logs entry,
		LATERAL (SELECT target_resource AS path FROM audit_logs WHERE file_id = entry.file_id AND action LIKE '%PURGE%' LIMIT 1) purge
		WHERE action = 'FILE_LEFT_BACKUPS' AND target_resource NOT LIKE '%/%'`), nil
}

func text(t *testing.T, pool *pgxpool.Pool, sql string, args ...any) string {
	t.Helper()
	var answer *string
	testenv.Must(t, pool.QueryRow(t.Context(), sql, args...).Scan(&answer))
	return *cmp.Or(answer, new(""))
}

func (o *operator) wantFailure(command, cause string) {
	o.t.Helper()
	if _, err := o.Try(o.t, "chief", command); err == nil || !strings.Contains(err.Error(), cause) {
		o.t.Fatalf("%s gave %v, not %q", command, err, cause)
	}
}

func (o *operator) objectOf(name string) string {
	return text(o.t, o.Pool, `SELECT storage_path FROM files JOIN blobs b ON b.id = blob_id WHERE name = $1`, name)
}

func (o *operator) objectFile(target, object string) string {
	return filepath.Join(o.root, target, storeName, object[:2], object)
}

func (o *operator) decay(target, object string) {
	data, err := os.ReadFile(o.objectFile(target, object))
	testenv.Must(o.t, err)
	data[len(data)-1] ^= 1
	testenv.Must(o.t, os.WriteFile(o.objectFile(target, object), data, 0o600))
}

func (o *operator) unlock(target string, number int) *Unlocked {
	o.t.Helper()
	point, err := o.saved(target).Unlock(o.t.Context(), o.ids[number-1], o.Ring.Masters())
	testenv.Must(o.t, err)
	o.t.Cleanup(func() { _ = point.Close() })
	return point
}

// contents decrypts all that a point has a key to.
func (o *operator) contents(target string, number int) string {
	o.t.Helper()
	ctx, point := o.t.Context(), o.unlock(target, number)
	tenants, err := savedKeys(ctx, point.store, point.catalogue, point.master)
	testenv.Must(o.t, err)
	var all []string
	testenv.Must(o.t, eachSavedBlob(ctx, point.store, point.catalogue, tenants, func(blob inventory.Blob) {
		reader, err := point.store.Open(ctx, blob.Ref, 0, blob.Ref.Size)
		testenv.Must(o.t, err)
		defer reader.Close()
		content, err := io.ReadAll(reader)
		testenv.Must(o.t, err)
		all = append(all, string(content))
	}))
	slices.Sort(all)
	return strings.Join(all, " ")
}

// wantNothingSpare compares a history's store with what its points' own tables name.
func (o *operator) wantNothingSpare(target string) {
	o.t.Helper()
	ctx, needed := o.t.Context(), map[string]bool{}
	var store *blobstore.Store
	for _, p := range o.saved(target).Points() {
		point := o.unlock(target, slices.Index(o.ids, p.ID())+1)
		store = point.store
		for _, name := range point.catalogue.objects() {
			needed[name] = true
		}
		testenv.Must(o.t, eachSavedBlob(ctx, store, point.catalogue, nil, func(blob inventory.Blob) { needed[blob.Ref.Object] = true }))
	}
	others := 0
	for object, err := range store.Objects(ctx) {
		if testenv.Must(o.t, err); !needed[object.Name] {
			others++
		}
	}
	same(o.t, "objects beside a catalogue and an index for each point", others-2*len(o.saved(target).Points()), 0)
}

func (o *operator) restore(target string, number int) *pgxpool.Pool {
	o.t.Helper()
	pool := emptyDatabase(o.t)
	restored, err := o.unlock(target, number).Restore(o.t.Context(), into(o.t, pool))
	testenv.Must(o.t, err)
	same(o.t, "damage in the restore", fmt.Sprint(restored.Damage), "[]")
	return pool
}

func into(t *testing.T, pool *pgxpool.Pool) Target {
	return Target{Pool: pool, OpenBlobs: func(prefix string) (*blobstore.Store, error) { return blobstore.OpenDirectory(t.TempDir(), prefix) }}
}

func same[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
