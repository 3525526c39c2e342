package identity_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

const signIns = `SELECT count(*) FROM audit_logs WHERE action = 'AUTH_LOGIN'`

func TestCredentialsAsClientsSendThem(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	token := must(w.keys.CreateAppPassword(t.Context(), w.admin, w.admin.UserID, credential.NewAppPassword{Name: "laptop"}))(t).Token
	unpadded := basic(adminEmail, adminPassword)
	unpadded.Authorization = "bAsIc  " + strings.TrimRight(strings.TrimPrefix(unpadded.Authorization, "Basic "), "=")
	for name, r := range map[string]caller.Request{
		"with a domain":         basic(`DESKTOP-1\Admin@Example.ORG`, adminPassword),
		"in Windows-1252":       basic(adminEmail, must(charmap.Windows1252.NewEncoder().String(adminPassword))(t)),
		"decomposed":            basic(adminEmail, norm.NFD.String(adminPassword)),
		"loosely encoded":       unpadded,
		"a pasted app password": basic(`host\`+adminEmail, token+" \n"),
		"a bearer app password": {Authorization: "Bearer " + token},
	} {
		if c, err := w.auth.AuthenticateCached(t.Context(), r); err != nil || c.UserID != w.admin.UserID {
			t.Errorf("%s: %v", name, err)
		}
	}

	before := w.queries.Load()
	for _, header := range []string{"", "Bearer", "Bearer  ", "Basic", "Basic !!!", "Basic Og==", "Negotiate abcd"} {
		if _, err := w.auth.AuthenticateCached(t.Context(), caller.Request{Authorization: header}); !fault.Is(err, fault.Unauthenticated) {
			t.Errorf("%q: %v", header, err)
		}
	}
	if n := w.queries.Load() - before; n != 0 {
		t.Errorf("requests without credentials made %d queries", n)
	}
	hostile := basic("a\x00\xff"+strings.Repeat("é", 5000), "x\x00")
	hostile.Host = "\xff\x00"
	if _, err := w.auth.Authenticate(t.Context(), hostile); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("bad bytes: %v", err)
	}
}

func TestAKnownCredentialCostsNoQuery(t *testing.T) {
	t.Parallel()
	w, r := newWorld(t), basic(adminEmail, adminPassword)
	queries := func(work func()) int64 {
		before := w.queries.Load()
		work()
		return w.queries.Load() - before
	}
	var c *caller.Caller
	r.RequestID = "second"
	if n := queries(func() { c = must(w.auth.AuthenticateCached(t.Context(), r))(t) }); n != 0 || c.RequestID != "second" {
		t.Errorf("AuthenticateCached made %d queries, for request %q", n, c.RequestID)
	}
	if n := queries(func() { testenv.Must(t, c.Refresh(t.Context())) }); n != 1 {
		t.Errorf("Refresh at the same epoch made %d queries", n)
	}

	must(w.UpdateUser(t.Context(), w.admin, c.UserID, patch(identity.UserFields{Role: new("staff")})))(t)
	if c = must(w.auth.AuthenticateCached(t.Context(), r))(t); c.Epoch() == w.epoch(t, c.UserID) {
		t.Fatal("a presumed caller does not show that it is out of date")
	}
	testenv.Must(t, c.Refresh(t.Context()))
	if c.Clearance != 1 || c.Epoch() != w.epoch(t, c.UserID) || w.number(t, signIns) != 1 {
		t.Errorf("after Refresh: clearance %d, and the password was verified %d times", c.Clearance, w.number(t, signIns))
	}
}

func TestTheLongerAppPasswordsOfEarlierReleasesWork(t *testing.T) {
	t.Parallel()
	const old = "simpan_p_abcdefghijklmnopqrstuvwxyz"
	w := newWorld(t)
	made := must(w.keys.CreateAppPassword(t.Context(), w.admin, w.admin.UserID, credential.NewAppPassword{Name: "laptop"}))(t)
	must(w.pool.Exec(t.Context(), `UPDATE tokens SET secret_hash = sha256($1)`, []byte(old)))(t)
	for _, r := range []caller.Request{basic(adminEmail, old), {Authorization: "Bearer " + old}} {
		if c, err := w.auth.Authenticate(t.Context(), r); err != nil || c.TokenID != made.ID {
			t.Errorf("%s: %v", r.Authorization, err)
		}
	}
}

func TestPresumeNoticesExpiry(t *testing.T) {
	t.Parallel()
	w, expiry := newWorld(t), time.Now().Add(time.Hour)
	made := must(w.keys.CreateAppPassword(t.Context(), w.admin, w.admin.UserID,
		credential.NewAppPassword{Name: "brief", KeyLimits: credential.KeyLimits{ExpiresAt: &expiry}}))(t)
	// A slow machine may miss a short life altogether, so it is lengthened until one request falls within it.
	for life := 100 * time.Millisecond; ; life *= 2 {
		expiry = time.Now().Add(life)
		must(w.pool.Exec(t.Context(), `UPDATE tokens SET expires_at = $1`, expiry))(t)
		if _, err := w.auth.AuthenticateCached(t.Context(), basic(adminEmail, made.Token)); err == nil {
			break
		} else if life > 10*time.Second {
			t.Fatal(err)
		}
	}
	time.Sleep(time.Until(expiry))
	if _, err := w.auth.AuthenticateCached(t.Context(), basic(adminEmail, made.Token)); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("after its expiry: %v", err)
	}
}

func TestWebDAVCanBeKeptToAppPasswords(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	token := must(w.keys.CreateAppPassword(t.Context(), w.admin, w.admin.UserID, credential.NewAppPassword{Name: "laptop"}))(t).Token
	must(w.pool.Exec(t.Context(), `INSERT INTO system_config (tenant_id, key, value) SELECT id, 'webdav.app_passwords_only', 'true' FROM tenants`))(t)
	if err := w.admin.Refresh(t.Context()); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("a password over WebDAV: %v", err)
	}
	api := basic(adminEmail, adminPassword)
	api.WebDAV = false
	must(w.auth.Authenticate(t.Context(), api))(t)
	must(w.auth.Authenticate(t.Context(), basic(adminEmail, token)))(t)
}

func TestGuessingPasswords(t *testing.T) {
	t.Parallel()
	w, right := newWorld(t), basic(adminEmail, adminPassword)
	guess := func(from, count int) (verified int) {
		var mu sync.Mutex
		var guessing sync.WaitGroup
		for i := range count {
			guessing.Go(func() {
				_, err := w.auth.Authenticate(t.Context(), basic(adminEmail, fmt.Sprint("guess ", from+i)))
				mu.Lock()
				defer mu.Unlock()
				if fault.Is(err, fault.Unauthenticated) {
					verified++
				} else if !fault.Is(err, fault.Throttled) {
					t.Errorf("a wrong password: %v", err)
				}
			})
		}
		guessing.Wait()
		return verified
	}
	if verified := guess(0, 200); verified != 10 {
		t.Errorf("%d of 200 simultaneous guesses were verified, want 10", verified)
	}
	must(w.auth.Authenticate(t.Context(), right))(t) // the mounted drive at that address

	elsewhere, before := right, w.number(t, signIns)
	elsewhere.Address = "192.0.2.2"
	var mounting sync.WaitGroup
	for range 30 {
		mounting.Go(func() {
			if _, err := w.auth.AuthenticateCached(t.Context(), elsewhere); err != nil {
				t.Errorf("from another address: %v", err)
			}
		})
	}
	mounting.Wait()
	if n := w.number(t, signIns) - before; n != 1 {
		t.Errorf("30 simultaneous requests with one password verified it %d times", n)
	}

	must(w.pool.Exec(t.Context(), `UPDATE counters SET count = 1000`))(t)
	guess(200, 1)
	if _, err := w.auth.AuthenticateCached(t.Context(), right); !fault.Is(err, fault.Throttled) {
		t.Errorf("the cache still confirms a password to an address that has guessed a thousand times: %v", err)
	}
	must(w.pool.Exec(t.Context(), `UPDATE counters SET ends_at = now()`))(t)
	must(w.auth.AuthenticateCached(t.Context(), right))(t)
}

func BenchmarkPresume(b *testing.B) {
	w, r := newWorld(b), basic(adminEmail, adminPassword)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := w.auth.AuthenticateCached(b.Context(), r); err != nil {
			b.Fatal(err)
		}
	}
}
