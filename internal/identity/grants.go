package identity

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/identity/catalogue"
	"simpan/internal/identity/internal/form"
	"simpan/internal/text"
	"simpan/policy"
)

const ownSuffix = ":own"

func grantName(p policy.Permission, scope policy.Scope) string {
	if scope == policy.OwnScope {
		return string(p) + ownSuffix
	}
	return string(p)
}

// grantNames writes permissions as the API does, sorted.
func grantNames(held policy.Permissions) []string {
	names := make([]string, 0, len(held))
	for p, scope := range held {
		names = append(names, grantName(p, scope))
	}
	slices.Sort(names)
	return names
}

// grants reads a list of permissions. Of one named twice, the wider scope counts.
func takeGrants(f *form.Form, names []string) policy.Permissions {
	held, known := policy.Permissions{}, catalogue.All()
	for _, given := range names {
		name, own := strings.CutSuffix(strings.ToLower(strings.TrimSpace(given)), ownSuffix)
		p := policy.Permission(name)
		switch i := slices.IndexFunc(known, func(d catalogue.Definition) bool { return d.Name == p }); {
		case i < 0:
			f.Complain("permissions", "%.100q is not in the catalogue; GET /permissions lists it", given)
		case own && known[i].Own == "":
			f.Complain("permissions", "%s has no %s form", p, ownSuffix)
		case own:
			held[p] = max(held[p], policy.OwnScope)
		default:
			held[p] = policy.TenantScope
		}
	}
	return held
}

// storedGrants reads a list that has been checked before.
func storedGrants(names []string) policy.Permissions { return takeGrants(new(form.Form), names) }

// standardGrants is what a new tenant's role at this level holds.
func standardGrants(level policy.Level) policy.Permissions {
	held := policy.Permissions{}
	for _, d := range catalogue.All() {
		if d.DefaultFrom > 0 && d.DefaultFrom <= level {
			held[d.Name] = policy.TenantScope
		}
	}
	return held
}

// grantTable is a table of permissions, and its column that says whose they are.
type grantTable struct{ name, holder string }

func roleGrants() grantTable      { return grantTable{"role_implicit_permissions", "role_id"} }
func roleGroupGrants() grantTable { return grantTable{"role_group_permissions", "role_group_id"} }
func directGrants() grantTable    { return grantTable{"user_permissions", "user_id"} }

// names is an expression for the permissions of the holder with this id, as grantNames would write them.
func (t grantTable) names(id string) string {
	return `ARRAY(SELECT permission || CASE scope WHEN 1 THEN '` + ownSuffix + `' ELSE '' END FROM ` + t.name +
		` WHERE ` + t.holder + ` = ` + id + ` ORDER BY permission COLLATE "C")`
}

func (t grantTable) replace(ctx context.Context, q db.Querier, tenant, holder uuid.UUID, held policy.Permissions) error {
	var batch pgx.Batch
	batch.Queue(`DELETE FROM `+t.name+` WHERE `+t.holder+` = $1`, holder)
	var rows db.Rows
	for p, scope := range held {
		rows.Add(tenant, holder, string(p), int16(scope))
	}
	rows.Queue(&batch, `INSERT INTO `+t.name+` (tenant_id, `+t.holder+`, permission, scope)
		SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::int2[])`)
	return q.SendBatch(ctx, &batch).Close()
}

// roleNames is a tenant's roles, lowest first.
type roleNames []string

func loadRoleNames(ctx context.Context, q db.Querier, tenant uuid.UUID) (roleNames, error) {
	rows, _ := q.Query(ctx, `SELECT name FROM custom_roles WHERE tenant_id = $1 ORDER BY level, id`, tenant)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func takeRole(f *form.Form, to, from *string, roles roleNames) {
	if from == nil {
		return
	}
	var given string
	f.Text("role", &given, from, form.MaxName)
	i := text.IndexOfName(roles, given, func(name string) string { return name })
	if i < 0 {
		f.Complain("role", "%.100q is not one of the roles %s", given, strings.Join(roles, ", "))
		return
	}
	*to = roles[i]
}
