package audit_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/internal/tenancy"
	"simpan/internal/testenv"
	"simpan/policy"
)

func (f *fixture) otherTenant() (id uuid.UUID) {
	testenv.Must(f.t, db.InTx(f.t.Context(), f.Pool, func(ctx context.Context, tx pgx.Tx) (err error) {
		id, err = tenancy.Create(ctx, tx, f.Ring, "Other", "other.example.com")
		return err
	}))
	return id
}

func TestFilters(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	file, day := uuid.New(), time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	a, b, c, d := f.upload("a", file, 1), f.upload("b", uuid.New(), 1), f.upload("c", uuid.New(), 1), f.upload("d", file, 1)
	a.At, b.At, c.At, d.At = day, day.AddDate(0, 0, 1), day.AddDate(0, 0, 1), day.AddDate(0, 0, 1)
	b.Action, b.Touched = "FILE_MOVE", []uuid.UUID{uuid.New(), file}
	c.UserID, c.Outcome = f.director.UserID, audit.Denied
	d.Touched = []uuid.UUID{file}
	foreign := f.upload("foreign", file, 1)
	foreign.TenantID = f.otherTenant()
	for _, e := range []audit.Entry{b, c, d, a, foreign} {
		f.write(e)
	}
	testenv.Must(t, f.recorder.Later(f.upload("waiting", uuid.Nil, 0)))

	for filter, want := range map[audit.Filter]string{
		{}:                      "waiting d c b a",
		{FileID: file.String()}: "d b a",
		{FileID: file.String(), Action: "FILE_MOVE"}: "b",
		{UserID: f.director.UserID.String()}:         "c",
		{Action: " file_move"}:                       "b",
		{Action: "'; --\x00"}:                        "",
		{Outcome: "denied"}:                          "c",
		{To: "2026-03-01"}:                           "a",
		{From: "2026-03-02", To: "2026-03-02"}:       "d c b",
		{To: "2026-03-01T20:00:00 08:00"}:            "a",
		{To: "2026-03-01 19:59:59+08:00"}:            "",
	} {
		equal(t, filter.String(), f.targets(f.chief, filter), want)
	}
	for filter, field := range map[audit.Filter]string{
		{FileID: "7"}: "file_id", {UserID: uuid.Nil.String()}: "user_id", {Outcome: "OK"}: "outcome",
		{From: "01/02/2026"}: "from", {From: "2026-03-02", To: "2026-03-01"}: "to",
	} {
		if _, err := f.log.List(t.Context(), f.chief, filter, page.Request{}); !fault.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), field) {
			t.Errorf("%s: got %v", filter, err)
		}
	}
}

func TestWhoMayRead(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	staff := f.User(t, "staff@example.com", 1)
	if _, err := f.log.List(t.Context(), staff, audit.Filter{}, page.Request{}); !fault.Is(err, fault.Denied) {
		t.Fatalf("got %v", err)
	}
	f.write(f.upload("chief's", uuid.Nil, 0), audit.By(f.director, "TEST", "own"))
	f.director.Permissions[policy.AuditRead] = policy.OwnScope
	equal(t, "without a unit", f.targets(f.director, audit.Filter{}), "own")

	unit := uuid.New()
	f.tamper(`UPDATE users SET organization_id = '` + unit.String() + `' WHERE email = 'staff@example.com'`)
	f.director.Units = []uuid.UUID{unit}
	equal(t, "with the refusal of someone below", f.targets(f.director, audit.Filter{}), "own audit log")
	equal(t, "asking for someone else", f.targets(f.director, audit.Filter{UserID: f.chief.UserID.String()}), "")
}

func TestNamesAboveTheReaderAreWithheld(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	home := f.chief.UserID
	raise := func(id uuid.UUID) { f.exec(`UPDATE files SET classification = 4 WHERE id = $1`, id) }
	move := func(id uuid.UUID) { f.exec(`UPDATE files SET parent_id = $1 WHERE id = $2`, home, id) }
	purge := func(id uuid.UUID) { f.exec(`DELETE FROM files WHERE id = $1`, id) }
	veil := func(id uuid.UUID) { f.exec(`UPDATE files SET veil = 4 WHERE id = $1`, id) }
	for name, c := range map[string]struct {
		then     func(folder, file uuid.UUID)
		withheld bool
	}{
		"untouched":                  {func(_, _ uuid.UUID) {}, false},
		"moved and purged":           {func(folder, file uuid.UUID) { move(file); purge(file); purge(folder) }, false},
		"raised":                     {func(_, file uuid.UUID) { raise(file) }, true},
		"veiled":                     {func(_, file uuid.UUID) { veil(file) }, true},
		"folder veiled":              {func(folder, _ uuid.UUID) { veil(folder) }, true},
		"raised and purged":          {func(_, file uuid.UUID) { raise(file); purge(file) }, true},
		"former folder raised":       {func(folder, file uuid.UUID) { move(file); raise(folder) }, true},
		"purged, then folder raised": {func(folder, file uuid.UUID) { purge(file); raise(folder); purge(folder) }, true},
	} {
		folder := f.folder(home, name)
		file := f.folder(folder, name+" file")
		f.write(f.upload("path", file, 1))
		c.then(folder, file)
		filter := audit.Filter{FileID: file.String()}
		equal(t, name, f.targets(f.director, filter), map[bool]string{false: "path", true: "?"}[c.withheld])
		equal(t, name+", all entries", strings.HasPrefix(f.targets(f.director, audit.Filter{}), "?"), c.withheld)
		equal(t, name+", cleared", f.targets(f.chief, filter), "path")
	}

	folder := f.folder(home, "left")
	file := f.folder(folder, "leaver")
	move(file)
	raise(folder)
	later := f.upload("elsewhere", file, 1)
	later.At = time.Now().Add(time.Hour)
	f.write(later, f.upload("lowered since", file, 4))
	equal(t, "after leaving", f.targets(f.director, audit.Filter{FileID: file.String()}), "elsewhere ?")

	copied := f.upload("source", f.folder(home, "source"), 1)
	copied.Action, copied.Details.Destination, copied.Touched = "FILE_COPY", "/Home/left", []uuid.UUID{folder}
	moved := f.upload("parent", home, 1)
	moved.Action, moved.Touched = "FILE_DELETE", []uuid.UUID{folder}
	f.write(copied, moved)
	equal(t, "a raised destination", f.targets(f.director, audit.Filter{Action: "FILE_COPY"}), "?")
	equal(t, "an open folder", f.targets(f.director, audit.Filter{Action: "FILE_DELETE"}), "parent")
	equal(t, "where a hidden file is", f.targets(f.director, audit.Filter{FileID: folder.String()}), "? ?")
	f.chief.Credential.MaxLevel = 3
	equal(t, "a capped app password", f.targets(f.chief, audit.Filter{Action: "FILE_COPY"}), "?")
}

func TestActivityShowsNoPathOrRefusal(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	file := f.folder(f.chief.UserID, "a.txt")
	refused, parent := f.upload("/Home/private/a.txt", file, 1), f.upload("/Home/private", uuid.New(), 1)
	refused.Outcome, parent.Touched = audit.Denied, []uuid.UUID{file}
	f.write(f.upload("/Home/old name", file, 2), f.upload("/Home/private/a.txt", file, 1), refused, parent)
	got, err := f.log.Activity(t.Context(), f.User(t, "staff@example.com", 1), file, page.Request{})
	testenv.Must(t, err)
	if a := got.Items; len(a) != 3 || !a[0].Indirect || a[0].Name != "" ||
		a[1].Name != "a.txt" || a[1].UserEmail != f.chief.Email || !a[2].Withheld || a[2].Name != "" {
		t.Fatalf("got %+v", a)
	}
}
