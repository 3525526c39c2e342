package migrations_test

import (
	"strings"
	"testing"
	"unicode"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/db"
	"simpan/internal/drive/paths"
	"simpan/internal/testenv"
	"simpan/migrations"
)

// turkishDatabase has the locale whose letter cases differ most from those of C. It has the schema of before fold_name.
func turkishDatabase(t *testing.T) *pgxpool.Pool {
	t.Helper()
	pool, err := db.Open(t.Context(), testenv.DatabaseURL(t, "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'tr-TR'"), 2)
	testenv.Must(t, err)
	t.Cleanup(pool.Close)
	testenv.Must(t, migrations.ApplyOnly(t.Context(), pool, migrations.Known()[:29]))
	return pool
}

func wantFoldingOfGo(t *testing.T, pool *pgxpool.Pool) {
	t.Helper()
	names := []string{"", "FINANCE", "E\u0301QUIPE", "Straße", "İzmir I", "ΟΔΟΣ ὈΔΌΣ ᾼ", "财务 IT", "한국"}
	for r := rune(1); r <= 0x1FFFF; r++ {
		// A later Unicode has letters that the migration cannot know.
		if unicode.SimpleFold(r) != r && (unicode.Version == "15.0.0" || r < 0x180) {
			names = append(names, string(r))
		}
	}
	var folded []string
	testenv.Must(t, pool.QueryRow(t.Context(), `SELECT array_agg(fold_name(name) ORDER BY n)
		FROM unnest($1::text[]) WITH ORDINALITY given (name, n)`, names).Scan(&folded))
	for i, name := range names {
		if folded[i] != paths.Key(name) {
			t.Errorf("%+q folds to %+q, and in Go to %+q", name, folded[i], paths.Key(name))
		}
	}
}

func TestNamesFoldInLocaleC(t *testing.T) {
	t.Parallel()
	wantFoldingOfGo(t, testenv.Pool(t))
}

func TestNamesOfOneLocaleLoadIntoAnother(t *testing.T) {
	t.Parallel()
	ctx, pool := t.Context(), turkishDatabase(t)
	add := func(names string) (statements []string) {
		for _, columns := range []string{
			"classifications (tenant_id, name, level) SELECT id, given, nextval('levels')",
			"custom_roles (tenant_id, name, level) SELECT id, given, 1",
			"organizations (tenant_id, name) SELECT id, given",
			"organizations (tenant_id, name, external_code) SELECT id, gen_random_uuid(), given",
			"positions (tenant_id, name, level) SELECT id, given, 1",
			"ranks (tenant_id, name, level) SELECT id, given, 1",
			"role_groups (tenant_id, name) SELECT id, given",
			"user_groups (tenant_id, name) SELECT id, given",
		} {
			statements = append(statements, "INSERT INTO "+columns+" FROM tenants, unnest('{"+names+"}'::text[]) given")
		}
		return statements
	}
	// Locale C tells the first two apart, and Turkish the last two.
	_, err := pool.Exec(ctx, `CREATE SEQUENCE levels; INSERT INTO tenants (name) VALUES ('Old'); `+strings.Join(add("Équipe,équipe,IT,it"), ";"))
	testenv.Must(t, err)
	testenv.Must(t, migrations.Apply(ctx, pool))
	wantFoldingOfGo(t, pool)

	for _, sql := range append(append(add("ÉQUIPE"), add("Ñu,ñu")...), `UPDATE user_groups SET name = 'Équipe' WHERE name = 'équipe'`,
		`UPDATE user_groups SET name = 'éQUIPE' WHERE name = 'IT'`) {
		if _, err := pool.Exec(ctx, sql); !db.IsDuplicate(err) {
			t.Errorf("%s\ngot %v, want a duplicate", sql, err)
		}
	}
	for _, sql := range append(add("Equipe"), `UPDATE user_groups SET name = name, description = 'kept'`,
		`UPDATE user_groups SET name = 'éQUIPE' WHERE name = 'équipe'`, `UPDATE organizations SET parent_id = parent_id, external_code = external_code`,
		`INSERT INTO organizations (tenant_id, parent_id, name) SELECT tenant_id, id, 'ÉQUIPE' FROM organizations WHERE name = 'IT'`) {
		if _, err := pool.Exec(ctx, sql); err != nil {
			t.Errorf("%s\n%v", sql, err)
		}
	}
	if _, err := pool.Exec(ctx, `UPDATE organizations SET parent_id = NULL WHERE name = 'ÉQUIPE'`); !db.Violates(err, "organizations_name") {
		t.Errorf("moving a unit beside its like gave %v", err)
	}
}
