package search

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/document"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
	"simpan/internal/page"
	"simpan/internal/testenv"
	"simpan/policy"
)

func TestMain(m *testing.M) {
	document.ServeIfChild()
	m.Run()
}

// world is a drive whose index moves only when a test says so.
type world struct {
	*testenv.Tenant
	t       testing.TB
	drive   *drive.Drive
	service *Service
	blobs   *blobstore.Store
	// chief owns the files, unless a test says otherwise.
	chief     *caller.Caller
	sliceSize int
	documents *document.Reader
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newWorld(t testing.TB) *world {
	w := &world{Tenant: testenv.NewTenant(t), t: t, sliceSize: filesPerSlice}
	w.documents = document.NewReader(document.DefaultLimits())
	t.Cleanup(w.documents.Close)
	lookups := must(db.OpenForLookups(t.Context(), w.Pool, 2))
	t.Cleanup(lookups.Close)
	w.blobs = must(blobstore.OpenDirectory(t.TempDir(), "test"))
	recorder := audit.NewRecorder(w.Pool)
	w.drive = drive.New(drive.Options{Pool: lookups, Blobs: w.blobs,
		Recorder: recorder, Tenants: w.Tenants, Limits: config.DefaultLimits(),
		People: sharing.People{Recipient: func(context.Context, db.Querier, uuid.UUID, uuid.UUID) (*caller.Caller, error) { return w.chief, nil }}})
	w.service = New(w.Pool, w.drive, recorder)
	w.chief = w.User(t, "chief@example.com", 4, policy.FilesClassify, policy.SpacesCreate)
	return w
}

// index catches up, as a node that has just started on an idle server would.
func (w *world) index() {
	w.t.Helper()
	w.indexBy(w.indexer())
}

func (w *world) indexer() *Indexer {
	x := NewIndexer(w.Pool, w.drive, w.Tenants, func() int64 { return 0 })
	x.sliceSize, x.documents, x.canOCR = w.sliceSize, w.documents, func() bool { return false }
	return x
}

func (w *world) indexBy(x *Indexer) {
	w.t.Helper()
	for { // a turn may leave slow blobs to finish by themselves
		testenv.Must(w.t, x.Run(w.t.Context()))
		x.background.Wait()
		if left := must(x.findWork(w.t.Context())); !left.entries && !left.texts {
			return
		}
	}
}

func (w *world) exec(sql string, args ...any) {
	w.t.Helper()
	_, err := w.Pool.Exec(w.t.Context(), sql, args...)
	testenv.Must(w.t, err)
}

func (w *world) count(from string) (count int) {
	w.t.Helper()
	testenv.Must(w.t, w.Pool.QueryRow(w.t.Context(), `SELECT count(*) FROM `+from).Scan(&count))
	return count
}

func (w *world) path(text string) drive.Path { return must(w.drive.ParsePath(text)) }

func (w *world) id(path string) uuid.UUID {
	return must(w.drive.File(w.t.Context(), w.chief, w.path(path))).ID
}

func (w *world) mkdir(paths ...string) {
	w.t.Helper()
	for _, path := range paths {
		_, err := w.drive.CreateFolder(w.t.Context(), w.chief, w.path(path), drive.Conditions{})
		testenv.Must(w.t, err)
	}
}

func (w *world) put(path, content string) uuid.UUID {
	return must(w.drive.Put(w.t.Context(), w.chief, w.path(path), strings.NewReader(content), drive.PutOptions{Length: int64(len(content))})).ID
}

func (w *world) move(from, to string) {
	must(w.drive.Move(w.t.Context(), w.chief, w.path(from), w.path(to), drive.TransferOptions{Overwrite: true}))
}

func (w *world) remove(path string) {
	w.t.Helper()
	testenv.Must(w.t, w.drive.Delete(w.t.Context(), w.chief, w.path(path), drive.Conditions{}))
}

func (w *world) raise(path, label string) {
	must(w.drive.Classify(w.t.Context(), w.chief, w.id(path), drive.Classification{Label: label}))
}

func (w *world) share(path string, with *caller.Caller) {
	w.exec(`INSERT INTO file_shares (id, tenant_id, file_id, user_id, role, name_key, created_by)
		SELECT gen_random_uuid(), tenant_id, id, $2, 1, CASE WHEN parent_id IS NOT NULL THEN name_key END, $3 FROM files WHERE id = $1`,
		w.id(path), with.UserID, w.chief.UserID)
}

func (w *world) setMaxLevel(level int) {
	w.exec(`INSERT INTO system_config VALUES ($1, 'search.max_level', to_jsonb($2::int))
		ON CONFLICT (tenant_id, key) DO UPDATE SET value = excluded.value`, w.ID, level)
	testenv.Must(w.t, w.chief.Refresh(w.t.Context()))
}

// find goes through every page. A short page before the last, or a last that is empty, would tell of a hidden file.
func (w *world) find(c *caller.Caller, q Query, limit int) (files []drive.File) {
	w.t.Helper()
	for r := (page.Request{Limit: limit}); ; {
		found := must(w.service.Find(w.t.Context(), c, q, r))
		if found.NextCursor != "" && len(found.Items) < limit || r.Cursor != "" && len(found.Items) == 0 {
			w.t.Fatalf("%+v: a page has %d of %d items", q, len(found.Items), limit)
		}
		if files, r.Cursor = append(files, found.Items...), found.NextCursor; r.Cursor == "" {
			return files
		}
	}
}

func (w *world) wantFor(c *caller.Caller, q Query, want ...string) {
	w.t.Helper()
	var got []string
	for _, f := range w.find(c, q, 1) {
		got = append(got, f.Name)
	}
	if !slices.Equal(got, want) {
		w.t.Errorf("%+v finds %q, want %q", q, got, want)
	}
}

// want checks the names that the chief finds, in order.
func (w *world) want(text string, want ...string) {
	w.t.Helper()
	w.wantFor(w.chief, Query{Text: text}, want...)
}
