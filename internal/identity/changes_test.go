package identity_test

import (
	"context"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/organization"
	"simpan/internal/testenv"
	"simpan/policy"
)

func errOf[T any](_ T, err error) error { return err }

// Each step is checked for two things: that caches on other nodes learn of it, and that the two-person rule does.
func TestWhatAdvancesTheEpochAndWhatInfluences(t *testing.T) {
	t.Parallel()
	w, ctx := newWorld(t), t.Context()
	by, u := w.admin, w.add(t, w.admin, "ana", "staff").UserID
	robot := must(w.CreateUser(ctx, by, identity.NewUser{Email: "robot@example.org", FullName: "Robot", Type: identity.TypeService}))(t).ID
	role := must(w.CreateRole(ctx, by, identity.NewUserRole{Name: "clerk", Level: 1}))(t)
	bundle := must(w.CreateRoleGroup(ctx, by, identity.NewRoleGroup{Name: "bundle"}))(t).ID
	group := must(w.CreateGroup(ctx, by, identity.NewGroup{Name: "team"}))(t).ID
	north, south := must(w.structure.CreateOrganization(ctx, by, organization.NewOrganization{Name: "north"}))(t).ID, must(w.structure.CreateOrganization(ctx, by, organization.NewOrganization{Name: "south"}))(t).ID
	edit := func(f identity.UserFields) func() error {
		return func() error { return errOf(w.UpdateUser(ctx, by, u, patch(f))) }
	}
	concernsMany := map[string]bool{"widening their role": true, "moving a unit under theirs": true, "an empty role group": true,
		"widening that role group": true, "a new tenant's host": true}
	for _, step := range []struct {
		name                string
		do                  func() error
		advances, influence bool
	}{
		{"phone", edit(identity.UserFields{Phone: new("1")}), false, false},
		{"signing in", func() error {
			r := basic(adminEmail, adminPassword)
			r.Address = "192.0.2.9"
			return errOf(w.auth.Authenticate(ctx, r))
		}, false, false},
		{"password", edit(identity.UserFields{Password: new("a new password")}), true, true},
		{"email", func() error { return errOf(w.UpdateUser(ctx, by, u, identity.UserPatch{Email: new("b@example.org")})) }, true, true},
		{"sign-on subject", edit(identity.UserFields{OIDCSubject: new("1")}), true, true},
		{"promotion by import", func() error {
			return errOf(w.ImportStaff(ctx, by, identity.StaffImport{CSV: []byte("email,role\nb@example.org,officer")}))
		}, true, true},
		{"demotion", edit(identity.UserFields{Role: new("clerk")}), true, false},
		{"deactivation", edit(identity.UserFields{Active: new(false)}), true, false},
		{"reactivation", edit(identity.UserFields{Active: new(true)}), true, true},
		{"widening their role", func() error {
			return errOf(w.UpdateRole(ctx, by, role.ID, identity.UserRolePatch{Permissions: new(append(role.Permissions, "files:classify"))}))
		}, true, true},
		{"a direct grant", func() error {
			return errOf(w.Grant(ctx, by, u, identity.UserGrants{Permissions: &[]string{"governance:approve:own"}}))
		}, true, true},
		{"their unit", edit(identity.UserFields{OrganizationID: identity.RefTo(north)}), true, true},
		{"moving a unit under theirs", func() error {
			return errOf(w.structure.UpdateOrganization(ctx, by, south, organization.OrganizationPatch{OrganizationFields: organization.OrganizationFields{ParentID: identity.RefTo(north)}}))
		}, true, true},
		{"joining a group", func() error { return w.AddMember(ctx, by, group, u) }, true, true},
		{"an empty role group", func() error {
			return errOf(w.UpdateGroup(ctx, by, group, identity.GroupPatch{RoleGroupIDs: &[]uuid.UUID{bundle}}))
		}, true, false},
		{"widening that role group", func() error {
			return errOf(w.UpdateRoleGroup(ctx, by, bundle, identity.RoleGroupPatch{Permissions: &[]string{"governance:release"}}))
		}, true, true},
		{"leaving the group", func() error { return w.RemoveMember(ctx, by, group, u) }, true, false},
		{"an app password for a service account", func() error {
			made, err := w.keys.CreateAppPassword(ctx, by, robot, credential.NewAppPassword{Name: "key"})
			testenv.Must(t, err)
			return errOf(w.auth.Authenticate(ctx, caller.Request{Authorization: "Bearer " + made.Token}))
		}, false, true},
		{"revoking it", func() error { return w.RevokeCredentials(ctx, by, robot) }, true, false},
		{"a new tenant's host", func() error {
			return errOf(w.CreateTenant(ctx, by, identity.NewTenant{Name: "b", Domain: "b.example.org", AdminEmail: adminEmail, AdminPassword: adminPassword}))
		}, true, false},
	} {
		must(w.pool.Exec(ctx, `DELETE FROM account_influences`))(t)
		if step.name == "an app password for a service account" {
			u = robot
		}
		before, others := w.epoch(t, u), w.epoch(t, by.UserID)
		if err := step.do(); err != nil {
			t.Fatalf("%s: %v", step.name, err)
		}
		if reached := w.epoch(t, by.UserID) != others; reached != concernsMany[step.name] {
			t.Errorf("%s: another user's epoch advanced: %t", step.name, reached)
		}
		advanced, influenced := w.epoch(t, u) > before, must(identity.Influenced(ctx, w.pool, by.UserID, u, time.Time{}))(t)
		if advanced != step.advances || influenced != step.influence {
			t.Errorf("%s: advanced %t and influenced %t, want %t and %t", step.name, advanced, influenced, step.advances, step.influence)
		}
	}
}

func TestInfluenceFollowsChainsForwardInTime(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	a, earlier := w.add(t, w.admin, "a", "chief"), w.add(t, w.admin, "earlier", "chief")
	older := w.add(t, earlier, "older", "staff")
	b := w.add(t, a, "b", "chief")
	c := w.add(t, b, "c", "chief")
	for _, pair := range [][2]*caller.Caller{{c, a}, {a, earlier}} { // the first closes a loop
		must(w.UpdateUser(t.Context(), pair[0], pair[1].UserID, patch(identity.UserFields{OIDCSubject: &pair[1].Email})))(t)
	}
	hourAgo := time.Now().Add(-time.Hour)
	for name, want := range map[string]struct {
		by, user   *caller.Caller
		since      time.Time
		influenced bool
	}{
		"through another account":      {a, c, hourAgo, true},
		"before the period":            {a, c, time.Now().Add(time.Hour), false},
		"their own creator":            {older, earlier, hourAgo, false},
		"made before the chain formed": {a, older, hourAgo, false},
	} {
		if got := must(identity.Influenced(t.Context(), w.pool, want.by.UserID, want.user.UserID, want.since))(t); got != want.influenced {
			t.Errorf("%s: %t", name, got)
		}
	}
}

func TestOffboard(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	clerk, leaver, heir := w.add(t, w.admin, "clerk", "staff"), w.add(t, w.admin, "leaver", "director"), w.add(t, w.admin, "heir", "director")
	app := must(w.keys.CreateApp(t.Context(), leaver, credential.NewApp{Name: "theirs"}))(t)
	offboard := func(by, to *caller.Caller) error {
		return db.InTx(t.Context(), w.pool, func(ctx context.Context, tx pgx.Tx) error {
			return errOf(w.Offboard(ctx, tx, by, leaver.UserID, to.UserID, false))
		})
	}
	for name, err := range map[string]error{
		"by a lesser administrator": offboard(clerk, heir), "to oneself": offboard(w.admin, w.admin), "to the leaver": offboard(w.admin, leaver),
	} {
		if !fault.Is(err, fault.Denied) {
			t.Errorf("%s: %v", name, err)
		}
	}
	testenv.Must(t, offboard(w.admin, heir))
	if w.current(t, leaver.UserID).Active || must(w.auth.CallerOfApp(t.Context(), w.pool, leaver.Tenant.ID, app.ID))(t).Active {
		t.Error("the leaver or their application is still active")
	}
	holders := must(identity.Holders(t.Context(), w.pool, leaver.Tenant.ID, policy.GovernanceDeclassify))(t)
	if len(holders) != 2 || holders[heir.UserID].Email != heir.Email {
		t.Errorf("holders of governance:declassify: %v", holders)
	}
	// This caller was authenticated before the deactivation.
	if _, err := w.CreateGroup(t.Context(), leaver, identity.NewGroup{Name: "late"}); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("a request that was under way: %v", err)
	}
	if groups := must(w.Groups(t.Context(), heir, identity.GroupFilter{}))(t); len(groups.Items) != 0 {
		t.Errorf("groups: %v", groups)
	}
}
