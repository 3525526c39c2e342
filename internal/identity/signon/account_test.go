package signon

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/testenv"
)

func TestAClaimJoinsTheGroupsThatAreSpeltMostLikeIt(t *testing.T) {
	t.Parallel()
	ctx, env := t.Context(), testenv.NewTenant(t)
	entry := audit.By(env.User(t, "a@example.com", 1), actionUserUpdate, "")
	_, err := env.Pool.Exec(ctx, `INSERT INTO user_groups (tenant_id, name, oidc_claim)
		SELECT id, gen_random_uuid(), unnest('{Équipe,équipe,Öl,Sales,sales,other}'::text[]) FROM tenants`)
	testenv.Must(t, err)
	person := Person{groups: []string{"équipe", "öl", "sales"}, knowsGroups: true}
	testenv.Must(t, pgx.BeginFunc(ctx, env.Pool, func(tx pgx.Tx) error { return person.applyGroups(ctx, tx, &entry) }))
	var joined string
	testenv.Must(t, env.Pool.QueryRow(ctx, `SELECT string_agg(oidc_claim, ' ' ORDER BY oidc_claim COLLATE "C")
		FROM user_groups JOIN group_users ON group_id = id`).Scan(&joined))
	if joined != "Sales sales Öl équipe" {
		t.Errorf("joined %s", joined)
	}
}
