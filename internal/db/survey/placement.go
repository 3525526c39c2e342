package survey

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"simpan/internal/finding"
)

// Placement says which schema Simpan uses. PostgreSQL's default search path puts a schema named after the role
// before public, so whoever creates one would hide the tables if the first in the path were always taken.
type Placement struct {
	// Schema has the installation, or gets a new one.
	Schema    string
	Installed bool

	verdict finding.Finding
	// applied lists the migrations that the schema has had.
	applied []int64
	rights  rights
}

type rights struct {
	MayCreate bool
	// ForeignTables counts those that the role does not own, and so cannot migrate.
	ForeignTables int
}

// installation is one that the role can read.
type installation struct {
	Schema string
	InPath bool
	// used is false until it has a file or a second user.
	used bool
}

// searchPath is where PostgreSQL would look.
type searchPath struct {
	first string
	// followsRole is false if an operator has named the schemas.
	followsRole bool
}

func findPlacement(ctx context.Context, conn *pgx.Conn) (Placement, error) {
	var path searchPath
	if err := conn.QueryRow(ctx, `SELECT coalesce(current_schema(), ''), strpos(current_setting('search_path'), '$user') > 0`).
		Scan(&path.first, &path.followsRole); err != nil {
		return Placement{}, err
	}
	found, err := listInstallations(ctx, conn)
	if err != nil {
		return Placement{}, err
	}
	p := place(path, found)
	if p.Schema == "" {
		return p, nil
	}
	var migrated bool
	err = conn.QueryRow(ctx, `
		SELECT has_schema_privilege(n.oid, 'CREATE'),
			(SELECT count(*) FROM pg_class WHERE relnamespace = n.oid AND relname IN ('deployment', 'goose_db_version', 'files') AND NOT pg_has_role(relowner, 'USAGE')),
			coalesce(has_table_privilege(to_regclass(format('%I.goose_db_version', nspname)), 'SELECT'), false)
		FROM pg_namespace n WHERE nspname = $1`, p.Schema).Scan(&p.rights.MayCreate, &p.rights.ForeignTables, &migrated)
	if err == nil && migrated {
		rows, _ := conn.Query(ctx, `SELECT version_id FROM `+table(p.Schema, "goose_db_version")+` WHERE version_id > 0 ORDER BY 1`)
		p.applied, err = pgx.CollectRows(rows, pgx.RowTo[int64])
	}
	return p, err
}

// listInstallations gives those in the search path first, in its order.
func listInstallations(ctx context.Context, conn *pgx.Conn) (found []installation, err error) {
	type schema struct {
		Name             string
		InPath, HasFiles bool
	}
	rows, _ := conn.Query(ctx, `
		SELECT nspname, nspname = ANY (current_schemas(false)), EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relname = 'file_versions')
		FROM pg_namespace n JOIN pg_class c ON relnamespace = n.oid AND relname = 'deployment'
			JOIN pg_attribute ON attrelid = c.oid AND attname = 'wrapped_signing_seed'
		WHERE has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
		ORDER BY array_position(current_schemas(false), nspname), nspname`)
	schemas, err := pgx.CollectRows(rows, pgx.RowToStructByPos[schema])
	if err != nil {
		return nil, err
	}
	for _, s := range schemas {
		in, exists, used := installation{Schema: s.Name, InPath: s.InPath}, false, "false"
		if s.HasFiles {
			used = `EXISTS (SELECT FROM ` + table(s.Name, "file_versions") + `) OR EXISTS (SELECT FROM ` + table(s.Name, "users") + ` OFFSET 1)`
		}
		if err := conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM `+table(s.Name, "deployment")+`), `+used).Scan(&exists, &in.used); err != nil {
			return nil, err
		}
		if exists {
			found = append(found, in)
		}
	}
	return found, nil
}

func table(schema, name string) string { return pgx.Identifier{schema, name}.Sanitize() }

const subjectSchema = "database.schema"

// place chooses among the installations. Where the choice could be the wrong one, it leaves it to the operator.
func place(path searchPath, found []installation) Placement {
	inPath := slices.DeleteFunc(slices.Clone(found), func(in installation) bool { return !in.InPath })
	used := slices.DeleteFunc(slices.Clone(inPath), func(in installation) bool { return !in.used })
	switch {
	case len(inPath) == 0 && len(found) > 0 && path.followsRole:
		return undecided("the installation in schema "+names(found)+" is outside the search path, and a new one would hide it", found[0].Schema)
	case path.first == "":
		return Placement{verdict: finding.Failure(subjectSchema, "the search path has no schema that this role may use",
			"create the schema, or grant USAGE and CREATE on it")}
	case len(inPath) == 0:
		return Placement{Schema: path.first, verdict: finding.OK(subjectSchema, fmt.Sprintf("there is no installation yet; the first start makes one in schema %q", path.first))}
	case !path.followsRole && inPath[0].Schema != path.first:
		return undecided(fmt.Sprintf("the search path begins with schema %q, but the installation is in %s", path.first, names(inPath)), inPath[0].Schema)
	case !path.followsRole || len(used) == 0 || len(used) == 1 && used[0] == inPath[0]:
		return installedIn(inPath[0].Schema)
	case len(used) > 1:
		return undecided("there are installations with files or users in the schemas "+names(used), used[len(used)-1].Schema)
	}
	p := installedIn(used[0].Schema)
	p.verdict = finding.Warning(subjectSchema,
		fmt.Sprintf("the installation in schema %q is used, and an empty one in schema %q is ignored", p.Schema, inPath[0].Schema),
		"drop the tables of the empty one, or say which to use: "+choose(p.Schema))
	return p
}

func installedIn(schema string) Placement {
	return Placement{Schema: schema, Installed: true, verdict: finding.OK(subjectSchema, fmt.Sprintf("the installation is in schema %q", schema))}
}

func undecided(seen, likely string) Placement {
	return Placement{verdict: finding.Failure(subjectSchema, seen, "name one schema alone, for example: "+choose(likely))}
}

func choose(schema string) string {
	return "add search_path=" + schema + " to the parameters of SIMPAN_DATABASE_URL, or set it with ALTER ROLE"
}

func names(installations []installation) string {
	quoted := make([]string, len(installations))
	for i, in := range installations {
		quoted[i] = fmt.Sprintf("%q", in.Schema)
	}
	return strings.Join(quoted, " and ")
}
