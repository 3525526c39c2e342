package identity_test

import (
	"strings"
	"testing"

	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/testenv"
)

func TestNamesThatDifferOnlyInCaseStayUsable(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), newWorld(t)
	testenv.AddUnchecked(t, w.pool, `
		INSERT INTO user_groups (tenant_id, name) SELECT id, unnest('{Équipe,équipe,Öl}'::text[]) FROM tenants;
		INSERT INTO custom_roles (tenant_id, name, level) SELECT id, unnest('{Élu,élu}'::text[]), unnest('{1,2}'::int[]) FROM tenants;
		INSERT INTO classifications (tenant_id, name, level) SELECT id, unnest('{Élevé,élevé}'::text[]), unnest('{8,9}'::int[]) FROM tenants`)

	for filter, want := range map[identity.GroupFilter]string{
		{Name: "Équipe"}: "Équipe", {Name: "équipe"}: "équipe", {Name: "éQUIPE"}: "équipe", {Name: "öL"}: "Öl", {Search: "öl"}: "Öl",
	} {
		found := must(w.Groups(ctx, w.admin, filter))(t).Items
		if len(found) != 1 || found[0].Name != want {
			t.Fatalf("%+v finds %+v", filter, found)
		}
		must(w.UpdateGroup(ctx, w.admin, found[0].ID, identity.GroupPatch{Description: new("edited")}))(t)
	}
	if _, err := w.CreateGroup(ctx, w.admin, identity.NewGroup{Name: "öl"}); !fault.Is(err, fault.Conflict) || !strings.Contains(err.Error(), "name") {
		t.Errorf("a new name that folds like another gave %v", err)
	}
	if user := w.add(t, w.admin, "émile", "élu"); user.Clearance != 2 {
		t.Errorf("the role élu gave clearance %d", user.Clearance)
	}
	if found := must(w.Users(ctx, w.admin, identity.UserFilter{Search: "ÉMI"}))(t).Items; len(found) != 1 {
		t.Errorf("ÉMI finds %+v", found)
	}
	must(w.pool.Exec(ctx, `UPDATE classifications SET name = name`))(t) // so that the labels are read again
	testenv.Must(t, w.admin.Refresh(ctx))
	if level := must(w.admin.Tenant.Labels.Parse("label", "élevé"))(t); level != 9 {
		t.Errorf("the label élevé has level %d", level)
	}
}
