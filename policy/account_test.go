package policy_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/identity/catalogue"
	"simpan/policy"
)

// randomAccount draws from a small space, so that near misses are common.
func randomAccount(r *rand.Rand, id byte) policy.Account {
	north, below, south := uuid.UUID{1}, uuid.UUID{2}, uuid.UUID{3}
	a := policy.Account{Subject: policy.Subject{
		UserID: uuid.UUID{id}, Active: true, Clearance: policy.Level(1 + r.IntN(2)), Admin: r.IntN(4) == 0, Permissions: policy.Permissions{},
		Units: [][]uuid.UUID{{north, below}, {below}, {south}}[r.IntN(3)],
	}}
	a.Unit = a.Units[0]
	for _, p := range []policy.Permission{policy.UsersManage, policy.GovernanceApprove} {
		if scope := policy.Scope(r.IntN(3)); scope != policy.NoScope {
			a.Permissions[p] = scope
		}
	}
	return a
}

// powers spells out each single thing that a subject can do, without comparing scopes or sets of units.
func powers(s policy.Subject) (can []string) {
	for level := policy.Level(1); s.Cleared(level); level++ {
		can = append(can, fmt.Sprint("read ", level))
	}
	for p := range s.Permissions {
		for unit := range byte(5) {
			if s.Holds(p, s.InUnits(uuid.UUID{unit})).OK() {
				can = append(can, fmt.Sprint(p, " in ", unit))
			}
		}
	}
	if s.Admin {
		can = append(can, "administer")
	}
	return can
}

func without(all, some []string) []string {
	return slices.DeleteFunc(all, func(power string) bool { return slices.Contains(some, power) })
}

func TestNobodyGivesOrTakesOverAPowerThatTheyLack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var widenings, takeovers int
	for range 5000 {
		by, before, after := randomAccount(r, 1).Subject, randomAccount(r, 2), randomAccount(r, 2)
		by.Credential.MaxLevel = policy.Level(r.IntN(3))
		gained := without(powers(after.Subject), powers(before.Subject))
		if after.Exceeds(before) != (len(gained) > 0) {
			t.Fatalf("Exceeds is %t for a gain of %v", after.Exceeds(before), gained)
		}
		if len(gained) > 0 && by.MayWiden(before, after).OK() {
			widenings++
			if lacked := without(gained, powers(by)); len(lacked) > 0 {
				t.Fatalf("%+v may give %v", by, lacked)
			}
			if by.UserID = after.UserID; by.MayWiden(before, after).OK() {
				t.Fatalf("%+v may raise themselves to %+v", before, after)
			}
		}
		if by.MayControl(before).OK() {
			takeovers++
			if lacked := without(powers(before.Subject), powers(by)); len(lacked) > 0 {
				t.Fatalf("%+v may take over %v", by, lacked)
			}
		}
	}
	if widenings < 100 || takeovers < 100 {
		t.Errorf("only %d widenings and %d takeovers were allowed", widenings, takeovers)
	}
}

func TestManagingPermissionsOpenNobodysFiles(t *testing.T) {
	s := policy.Subject{Active: true, Admin: true, SystemAdmin: true, Clearance: 4, Permissions: policy.Permissions{}}
	for _, d := range catalogue.All() {
		s.Permissions[d.Name] = policy.TenantScope
	}
	for _, f := range []policy.File{{Label: 1}, {Label: 1, InSpace: true}} {
		if s.Sees(f) {
			t.Errorf("every permission together shows %+v", f)
		}
	}
}
