package governance_test

import (
	"cmp"
	"crypto/ed25519"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/dates"
	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/drive/records"
	"simpan/internal/governance"
	"simpan/internal/identity/access"
	"simpan/internal/page"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/internal/schedule/terms"
	"simpan/internal/testenv"
	"simpan/policy"
)

// registry adds requests, schedules and the register to an office's scripts. The chief and the reviewer may decide all, and the
// director and the reviewer keep the records. A verb about a request is about the latest.
type registry struct {
	*drivetest.Office
	t         *testing.T
	service   *governance.Service
	schedules *schedule.Service
	register  *register.Register
	latest    uuid.UUID
	// ids has the schedules by name, and files by the path at which a verb here last found them.
	ids map[string]uuid.UUID
}

func scripts(t *testing.T, all map[string]string) {
	tests := map[string]func(*testing.T, *drivetest.Office){}
	for name, script := range all {
		tests[name] = func(t *testing.T, o *drivetest.Office) { newRegistry(t, o).Do(t, script) }
	}
	drivetest.Run(t, tests)
}

func newRegistry(t *testing.T, o *drivetest.Office) *registry {
	deciding := []policy.Permission{policy.GovernanceApprove, policy.GovernanceDeclassify, policy.GovernanceDispose, policy.AuditRead, policy.SchedulesManage}
	for name, more := range map[string][]policy.Permission{"chief": deciding, "reviewer": deciding, "director": deciding, "officer": nil, "staff": nil} {
		o.Amend(name, func(c *caller.Caller) {
			for _, p := range more {
				c.Permissions[p] = policy.TenantScope
			}
			held := slices.Sorted(maps.Keys(c.Permissions))
			o.Exec(t, `INSERT INTO permissions SELECT unnest($1::text[]), false ON CONFLICT DO NOTHING`, held)
			o.Exec(t, `INSERT INTO user_permissions SELECT $1, $2, unnest($3::text[]), 2`, o.ID, c.UserID, held)
		})
	}
	r := &registry{Office: o, t: t, schedules: schedule.New(o.Pool, o.Recorder), ids: map[string]uuid.UUID{},
		register: register.New(o.Pool, audit.NewLog(o.Pool, o.Ring, o.Tenants, o.Recorder), o.Recorder),
		service: governance.New(governance.Options{Pool: o.Pool, Drive: o.Drive, Recorder: o.Recorder, Signer: o.Ring.Signer(),
			Accounts: access.New(o.Pool, o.Tenants, o.Recorder, nil, false)})}
	o.Verbs = map[string]func(*caller.Caller, []string) (string, error){
		"ask": r.ask, "approve": r.approve, "reject": r.reject, "items": r.items, "read": r.read, "certificate": r.certificate,
		"schedule": r.schedule, "file": r.file, "due": r.due, "review": r.review, "remind": r.remind, "register": r.list, "preview": r.preview,
		"backups": r.backups,
	}
	return r
}

// id also finds what the user does not reach, or what has been deleted, if a verb has found it before.
func (r *registry) id(c *caller.Caller, path string) uuid.UUID {
	if file, err := r.Drive.File(r.t.Context(), c, r.Path(r.t, path)); err == nil {
		r.ids[path] = file.ID
	}
	return r.ids[path]
}

// ask is TYPE PATH [ARGUMENTS], and answers how many files the request is bound to.
func (r *registry) ask(c *caller.Caller, args []string) (string, error) {
	n := governance.NewRequest{Type: policy.Downgrade, TargetFileID: r.id(c, args[1]), Title: "asked"}
	switch args[0] {
	case "lower", "release": // LABEL
		n.Classification, n.Recursive = args[2], args[0] == "release"
	case "undo": // [LABEL]
		n.Classification, n.Undo = args[2], true
	case "dispose": // [transferred]
		n.Type, n.ConsentReference, n.Transferred = policy.Disposal, "ANM/7", args[2] != ""
	case "refile": // [SCHEDULE [CLOSED]]
		n.Type, n.ScheduleID, n.ClosedAt = policy.ScheduleChange, r.ids[args[2]], args[3]
	}
	filed, err := r.service.File(r.t.Context(), c, n)
	r.latest = cmp.Or(filed.ID, r.latest)
	return fmt.Sprint(filed.Files), err
}

// approve answers how many files were left as they were.
func (r *registry) approve(c *caller.Caller, _ []string) (string, error) {
	approved, err := r.service.Approve(r.t.Context(), c, r.latest, governance.Review{})
	return fmt.Sprint(approved.FilesLeft), err
}

func (r *registry) reject(c *caller.Caller, _ []string) (string, error) {
	_, err := r.service.Reject(r.t.Context(), c, r.latest, governance.Review{})
	return "", err
}

// backups answers how many hold what the request destroyed, and whether it has left them.
func (r *registry) backups(c *caller.Caller, _ []string) (string, error) {
	request, err := r.service.Get(r.t.Context(), c, r.latest)
	if request.Backups == nil {
		return "", err
	}
	return fmt.Sprint(request.Backups.Points, " ", request.Backups.LeftAt != nil), nil
}

// every reads a list in pages of two.
func every[T any](list func(page.Request) (page.Of[T], error), describe func(T) string) (string, error) {
	var all []string
	for request := (page.Request{Limit: 2}); ; {
		part, err := list(request)
		for _, item := range part.Items {
			all = append(all, describe(item))
		}
		if request.Cursor = part.NextCursor; err != nil || part.NextCursor == "" {
			return strings.Join(all, ", "), err
		}
	}
}

func mark(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func (r *registry) items(c *caller.Caller, _ []string) (string, error) {
	return every(func(p page.Request) (page.Of[governance.RequestItem], error) {
		return r.service.Items(r.t.Context(), c, r.latest, p)
	},
		func(i governance.RequestItem) string {
			r.ids[i.Path] = i.FileID
			return i.Path + mark(i.Earlier, fmt.Sprint("@", i.VersionNumber)) + mark(i.InTrash, " trashed") + mark(i.LowersTo != "", " "+i.LowersTo) + mark(i.Changed, " changed")
		})
}

// read is PATH [VERSION], with a path from items or one that a verb has found.
func (r *registry) read(c *caller.Caller, args []string) (string, error) {
	number, _ := strconv.ParseInt(args[1], 10, 32)
	download, err := r.service.Content(r.t.Context(), c, r.latest, r.ids[args[0]], int32(number))
	if err != nil {
		return "", err
	}
	content, err := download.Read(r.t.Context(), 0, download.Size)
	testenv.Must(r.t, err)
	defer content.Close()
	text, err := io.ReadAll(content)
	return string(text), err
}

func (r *registry) certificate(c *caller.Caller, _ []string) (string, error) {
	made, err := r.service.Certificate(r.t.Context(), c, r.latest)
	if err != nil {
		return "", err
	}
	if !made.SignedBy(r.Ring.Signer().Public().(ed25519.PublicKey)) {
		r.t.Error("the certificate does not verify")
	}
	told := []string{made.ConsentReference, made.Requester.Email, made.Approver.Email}
	for _, i := range made.Items {
		told = append(told, fmt.Sprintf("%s %d %d %.8s %s", i.Path, i.VersionNumber, i.SizeBytes, cmp.Or(i.SHA256, "-"), i.Classification))
	}
	return strings.Join(told, ", "), nil
}

// schedule is NAME DAYS [ACTION], which defines or changes one, or NAME alone, which deletes it.
func (r *registry) schedule(c *caller.Caller, args []string) (string, error) {
	days, _ := strconv.Atoi(args[1])
	s := terms.Schedule{Name: args[0], KeepDays: days, Action: terms.Action(cmp.Or(args[2], "destroy"))}
	switch id, exists := r.ids[s.Name]; {
	case exists && args[1] == "":
		return "", r.schedules.Delete(r.t.Context(), c, id)
	case exists:
		_, err := r.schedules.Update(r.t.Context(), c, id, schedule.SchedulePatch{KeepDays: &s.KeepDays, Action: &s.Action})
		return "", err
	}
	made, err := r.schedules.Create(r.t.Context(), c, s)
	if err == nil {
		r.ids[s.Name] = made.ID
	}
	return "", err
}

// file is PATH SCHEDULE [CLOSED], and answers when it is due.
func (r *registry) file(c *caller.Caller, args []string) (string, error) {
	id, known := r.ids[args[1]]
	if !known && args[1] != "" {
		id = uuid.New()
	}
	filed, err := r.Drive.Records.File(r.t.Context(), c, r.id(c, args[0]), records.NewFiling{ScheduleID: id, ClosedAt: args[2]})
	if filed.DueAt == nil {
		return "open", err
	}
	return filed.DueAt.Format(time.DateOnly), err
}

func (r *registry) due(c *caller.Caller, _ []string) (string, error) {
	return every(func(p page.Request) (page.Of[records.Due], error) { return r.Drive.Records.Due(r.t.Context(), c, p) },
		func(d records.Due) string {
			r.ids["/Home/"+d.Name] = cmp.Or(r.ids["/Home/"+d.Name], d.FileID)
			return cmp.Or(d.Path, d.Name) + " " + string(d.Action) + " " + d.DueAt.Format(time.DateOnly)
		})
}

// review is PATH LABEL [DATE].
func (r *registry) review(c *caller.Caller, args []string) (string, error) {
	at, err := dates.Parse("", args[2])
	testenv.Must(r.t, err)
	file, err := r.Drive.Classify(r.t.Context(), c, r.id(c, args[0]), drive.Classification{Label: args[1], ReviewAt: at})
	return mark(file.ReviewAt != nil, "dated"), err
}

// remind answers how many notices of what is due the user has had.
func (r *registry) remind(c *caller.Caller, _ []string) (count string, err error) {
	testenv.Must(r.t, r.Drive.Records.Remind(r.t.Context()))
	err = r.Pool.QueryRow(r.t.Context(), `SELECT count(*)::text FROM notifications WHERE user_id = $1 AND kind LIKE '%DUE'`, c.UserID).Scan(&count)
	return count, err
}

func (r *registry) list(c *caller.Caller, _ []string) (string, error) {
	return every(func(p page.Request) (page.Of[register.RegisterEntry], error) {
		return r.register.List(r.t.Context(), c, register.Period{}, p)
	},
		func(e register.RegisterEntry) string {
			all := strings.Join([]string{mark(e.Withheld, "withheld"), e.Kind, e.Name, e.FromClassification, e.Classification, e.UserEmail, e.Reason, e.ApproverEmail}, " ")
			return strings.Join(strings.Fields(strings.ReplaceAll(all, "@example.com", "")), " ")
		})
}

// preview is PATH LABEL, and answers the files, folders, trashed items and people.
func (r *registry) preview(c *caller.Caller, args []string) (string, error) {
	p, err := r.Drive.Sharing.PreviewRaise(r.t.Context(), c, r.id(c, args[0]), args[1])
	answer := fmt.Sprint(p.Files, p.Folders, p.InTrash)
	for _, person := range p.Losing {
		answer += " " + strings.TrimSuffix(person.Email, "@example.com")
	}
	return answer, err
}
