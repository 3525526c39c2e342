package audit_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/testenv"
	"simpan/policy"
)

// follow seals, and lists the targets after an id, two at a time, with ? for what is withheld and -N for N that are missing.
func (f *fixture) follow(after int64, clearance policy.Level) string {
	f.t.Helper()
	testenv.Must(f.t, f.log.Seal(f.t.Context()))
	var seen []string
	for {
		s, err := f.log.Follow(f.t.Context(), after, clearance, 2)
		if testenv.Must(f.t, err); s.ThroughID == after {
			return strings.Join(seen, " ")
		}
		for _, gap := range s.Gaps {
			seen = append(seen, fmt.Sprint(-gap.Missing))
		}
		for _, e := range s.Entries {
			if e.Withheld {
				e.Target += "?" + strings.Trim(string(e.Details), "{}")
			}
			seen = append(seen, e.Target)
		}
		after = s.ThroughID
	}
}

func TestFollowingKeepsOrderAcrossTenantsAndWaitsForALateCommit(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	other := f.Another(t).User(t, "other@example.com", 1)
	f.write(audit.By(f.chief, "TEST", "a"), audit.By(other, "TEST", "b"), audit.By(f.chief, "TEST", "c"))
	equal(t, "at first", f.follow(0, 1), "a b c")

	late, err := f.Pool.Begin(t.Context())
	testenv.Must(t, err)
	defer func() { _ = late.Rollback(t.Context()) }()
	testenv.Must(t, audit.Write(t.Context(), late, audit.By(other, "TEST", "late")))
	f.write(audit.By(f.chief, "TEST", "early"))
	equal(t, "while an earlier entry may yet commit", f.follow(3, 1), "")
	testenv.Must(t, late.Commit(t.Context()))
	equal(t, "afterwards", f.follow(3, 1), "late early")

	f.exec(`SELECT nextval('audit_logs_id_seq')`) // as a change that rolled back does
	f.write(audit.By(f.chief, "TEST", "last"))
	equal(t, "past an unused id", f.follow(0, 1), "a b c late early last")
	f.tamper(`DELETE FROM audit_logs WHERE target_resource IN ('b', 'last')`)
	equal(t, "with entries removed", f.follow(0, 1), "-1 a c late early -1")
}

func TestFollowingWithholdsAsAnExportDoes(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	raised := uuid.New()
	f.exec(`INSERT INTO file_departures VALUES ($1, $1, now(), 3)`, raised)
	f.write(audit.By(f.chief, "TEST", "account"), f.upload("open", uuid.New(), 1), f.upload("restricted", uuid.New(), 2), f.upload("raised", raised, 1))
	for clearance, want := range []string{"account ? ? ?", "account open ? ?", "account open restricted ?", "account open restricted raised"} {
		equal(t, fmt.Sprint("level ", clearance), f.follow(0, policy.Level(clearance)), want)
	}
}
