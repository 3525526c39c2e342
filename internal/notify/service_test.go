package notify_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/fault"
	"simpan/internal/notify"
	"simpan/internal/notify/mail"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/page"
	"simpan/internal/testenv"
	"simpan/policy"
)

type fixture struct {
	*testenv.Tenant
	t            *testing.T
	service      *notify.Service
	actor, chief *caller.Caller
}

func newFixture(t *testing.T) fixture {
	t.Parallel()
	env := testenv.NewTenant(t)
	return fixture{env, t, notify.NewService(env.Pool, env.Tenants, "https://drive.example.org"),
		env.User(t, "actor@example.com", 4), env.User(t, "chief@example.com", 4)}
}

func (f fixture) exec(sql string, args ...any) {
	f.t.Helper()
	_, err := f.Pool.Exec(f.t.Context(), sql, args...)
	testenv.Must(f.t, err)
}

// share returns a notice to the chief about a new folder.
func (f fixture) share(name string, level policy.Level) notify.Notice {
	id := uuid.New()
	f.exec(`INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification)
		VALUES ($1, $2, $3, $3, true, $4::text, $4::text, $5)`, id, f.ID, f.actor.UserID, name, level)
	return notify.Notice{TenantID: f.ID, UserID: f.chief.UserID, ActorID: f.actor.UserID, Kind: notify.Shared,
		FileID: id, Level: level, Name: name, Detail: "about " + name}
}

func (f fixture) send(notices ...notify.Notice) {
	f.t.Helper()
	for _, n := range notices {
		testenv.Must(f.t, notify.Send(f.t.Context(), f.Pool, n))
	}
}

func (f fixture) mail() []mailtest.Mail {
	f.t.Helper()
	server := new(mailtest.Server).Start(f.t)
	sender, err := mail.NewSender(f.Pool, f.Tenants, &config.Config{SMTPURL: server.URL(), MailFrom: "drive@example.org"})
	testenv.Must(f.t, err)
	testenv.Must(f.t, f.service.QueueMail(f.t.Context()))
	testenv.Must(f.t, sender.Send(f.t.Context()))
	return server.Received()
}

func (f fixture) wantMail(want ...string) {
	f.t.Helper()
	var got []string
	for _, m := range f.mail() {
		got = append(got, m.To+" "+m.Subject)
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("got mail %q, want %q", got, want)
	}
}

// wantInbox compares the names on every page, and the number unread.
func (f fixture) wantInbox(c *caller.Caller, unreadOnly bool, want string) {
	f.t.Helper()
	var got string
	for p := (page.Request{Limit: 1}); ; {
		inbox, err := f.service.List(f.t.Context(), c, unreadOnly, p)
		testenv.Must(f.t, err)
		for _, n := range inbox.Items {
			got += n.FileName + " "
		}
		if p.Cursor = inbox.NextCursor; p.Cursor == "" {
			got += fmt.Sprint(inbox.Unread)
			break
		}
	}
	if got != want {
		f.t.Errorf("%s has %q, want %q", c.Email, got, want)
	}
}

func TestMailNamesOnlyOpenFiles(t *testing.T) {
	f := newFixture(t)
	lowered, raised, veiled, unknown := f.share("coup lowered", 1), f.share("coup raised", 1), f.share("coup veiled", 1), f.share("coup unknown", 1)
	lowered.Level, unknown.FileID = 2, uuid.Nil
	f.send(f.share("menu {actor}", 1), f.share("coup", 2), lowered, raised, veiled, unknown)
	testenv.Must(t, f.service.QueueMail(t.Context()))
	f.exec(`UPDATE files SET classification = 2 WHERE id = $1`, raised.FileID) // while the mail waits
	f.exec(`UPDATE files SET veil = 2 WHERE id = $1`, veiled.FileID)

	got := f.mail()
	if len(got) != 6 || strings.Contains(fmt.Sprint(got), "coup") {
		t.Fatalf("got %+v", got)
	}
	if want := "actor@example.com shared “menu {actor}” with you.\n\n> about menu {actor}\n\nSign in to see more:\nhttps://drive.example.org/\n"; !strings.HasPrefix(got[0].Body, want) {
		t.Errorf("got %q", got[0].Body)
	}
	f.wantMail()
}

func TestPreferencesAndLanguage(t *testing.T) {
	f := newFixture(t)
	shared := f.share("a", 1)
	decided := shared
	decided.Kind, decided.Status = notify.RequestDecided, "REJECTED"
	f.exec(`UPDATE users SET notification_prefs = '{"shared": false}', language = 'ms'`)
	f.send(shared, decided)
	f.wantMail("chief@example.com [Test] actor@example.com telah menolak permohonan anda mengenai “a”")

	f.exec(`UPDATE users SET notification_prefs = '{"email": false, "email_changed": false}', language = 'en'`)
	f.send(decided, notify.Notice{TenantID: f.ID, UserID: f.chief.UserID, Kind: notify.EmailChanged, Detail: "old@example.com"})
	f.wantMail("chief@example.com [Test] Someone changed your email address", "old@example.com [Test] Someone changed your email address")
	f.wantInbox(f.chief, false, " a a a 4")

	for _, nobody := range []string{`active = false`, `active = true, type = 'service'`} {
		f.exec(`UPDATE users SET notification_prefs = '{}', ` + nobody)
		f.send(shared)
		f.wantMail()
	}
}

func TestOnlyTheClearedAreTold(t *testing.T) {
	f := newFixture(t)
	staff, officer, group := f.User(t, "staff@example.com", 1), f.User(t, "officer@example.com", 2), uuid.New()
	f.exec(`INSERT INTO user_groups (id, tenant_id, name) VALUES ($1, $2, 'All')`, group, f.ID)
	f.exec(`INSERT INTO group_users (tenant_id, group_id, user_id) SELECT tenant_id, $1, id FROM users`, group)
	n := f.share("plans", 2)
	n.UserID, n.GroupID = uuid.Nil, group
	f.send(n)
	f.wantInbox(f.actor, false, "0")
	f.wantInbox(officer, false, "plans 1")
	staff.Clearance = 4
	f.wantInbox(staff, false, "0")

	f.exec(`UPDATE files SET classification = 3 WHERE id = $1`, n.FileID)
	f.wantInbox(officer, false, "0")
	f.wantMail("chief@example.com [Test] actor@example.com shared something with you")
	f.exec(`DELETE FROM files WHERE id = $1`, n.FileID)
	f.wantInbox(officer, false, "0")
	f.wantInbox(f.chief, false, "plans 1")
}

func TestMarkingReadAndPruning(t *testing.T) {
	f := newFixture(t)
	f.send(f.share("a", 1), f.share("secret", 4), f.share("c", 1))
	inbox, err := f.service.List(t.Context(), f.chief, false, page.Request{})
	testenv.Must(t, err)
	if err := f.service.MarkRead(t.Context(), f.actor, inbox.Items[0].ID); !fault.Absent(err) {
		t.Errorf("marking another's: got %v", err)
	}
	testenv.Must(t, f.service.MarkRead(t.Context(), f.chief, inbox.Items[0].ID))
	f.wantInbox(f.chief, true, "secret a 2")

	capped := *f.chief
	capped.Credential.MaxLevel = 1
	f.wantInbox(&capped, false, "c a 1")
	testenv.Must(t, f.service.MarkAllRead(t.Context(), &capped))
	f.wantInbox(f.chief, true, "secret 1")
	capped.Credential.ReadOnly = true
	if err := f.service.MarkAllRead(t.Context(), &capped); !fault.Is(err, fault.Denied) {
		t.Errorf("marking read-only: got %v", err)
	}

	f.exec(`UPDATE notifications SET created_at = now() - interval '91 days' WHERE name = 'a'`)
	testenv.Must(t, f.service.Prune(t.Context()))
	f.wantInbox(f.chief, false, "c secret 1")
}
