package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/optional"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/scim2/filter-parser/v2"

	"simpan/internal/db"
)

// query chooses resources: one by id, or a page of those that pass a filter.
type query struct {
	id            uuid.UUID
	filter        filter.Expression
	offset, limit int
	withMembers   bool
}

// view describes one kind of resource in SQL, over rows named t whose tenant is $1.
type view struct {
	schemas schemas
	// from ends in a WHERE clause.
	from string
	// attributes is the resource's JSON, without id, externalId and meta.
	attributes, created, modified string
	// searched is what a filter looks into, if that is more than attributes.
	searched string
	// columns holds, by path in lower case, the attributes that need no look into the JSON.
	columns map[string]string
}

// page lists in the order of the ids, which never changes.
func (v view) page(ctx context.Context, q db.Querier, tenant uuid.UUID, wanted query) (page scim.Page, err error) {
	v.searched = cmp.Or(v.searched, v.attributes)
	where := &condition{view: v, args: []any{tenant}}
	clause := "true"
	if wanted.id != uuid.Nil {
		clause = "t.id = " + where.bind(wanted.id)
	} else if wanted.filter != nil {
		if clause = where.of(wanted.filter, nil); where.err != nil {
			return page, where.err
		}
	}
	// A plan kept from when the tables were small would scan them for each of a first import's look-ups.
	args := append([]any{pgx.QueryExecModeCacheDescribe}, where.args...)
	if err := q.QueryRow(ctx, `SELECT count(*) `+v.from+` AND `+clause, args...).Scan(&page.TotalResults); err != nil {
		return page, err
	}
	rows, _ := q.Query(ctx, fmt.Sprintf(`SELECT t.id::text, %s, %s, %s, %s %s AND t.id = ANY (ARRAY(SELECT t.id %[5]s AND %s ORDER BY t.id OFFSET %d LIMIT %d)) ORDER BY t.id`,
		v.columns["externalid"], v.attributes, v.created, v.modified, v.from, clause, wanted.offset, wanted.limit), args...)
	page.Resources, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (r scim.Resource, err error) {
		var externalID string
		if err = row.Scan(&r.ID, &externalID, &r.Attributes, &r.Meta.Created, &r.Meta.LastModified); externalID != "" {
			r.ExternalID = optional.NewString(externalID)
		}
		return r, err
	})
	return page, err
}

// condition turns a filter into SQL. All of the client's text goes into args.
type condition struct {
	view view
	args []any
	err  error
}

func (c *condition) bind(value any) string {
	c.args = append(c.args, value)
	return "$" + strconv.Itoa(len(c.args))
}

func (c *condition) unsupported(what fmt.Stringer) string {
	c.err = refuse(scimerrors.ScimTypeInvalidFilter, "this server cannot filter by "+what.String())
	return "false"
}

// of translates an expression. Inside square brackets, within is the attribute whose values are looked at, each as e.
func (c *condition) of(e filter.Expression, within *location) string {
	switch e := e.(type) {
	case *filter.LogicalExpression:
		operator := " OR "
		if strings.EqualFold(string(e.Operator), string(filter.AND)) {
			operator = " AND "
		}
		return "(" + c.of(e.Left, within) + operator + c.of(e.Right, within) + ")"
	case *filter.NotExpression:
		return "(" + c.of(e.Expression, within) + " IS NOT TRUE)"
	case *filter.ValuePath:
		at, known := c.view.schemas.locate(filter.Path{AttributePath: e.AttributePath})
		if !known || !at.attribute.MultiValued() {
			return c.unsupported(e)
		}
		return c.anyValue(at, c.of(e.ValueFilter, &at))
	case *filter.AttributeExpression:
		return c.ofAttribute(e, within)
	}
	return "false"
}

func (c *condition) anyValue(at location, clause string) string {
	return `EXISTS (SELECT FROM jsonb_path_query(` + c.view.searched + `, '$.` + at.attribute.Name() + `[*]') e WHERE ` + clause + `)`
}

func (c *condition) ofAttribute(e *filter.AttributeExpression, within *location) string {
	if within != nil {
		sub, known := within.attribute.SubAttributes().ContainsAttribute(e.AttributePath.AttributeName)
		if !known {
			return c.unsupported(e)
		}
		return c.compare(`e ->> `+c.bind(sub.Name())+`::text`, e)
	}
	at, known := c.view.schemas.locate(filter.Path{AttributePath: e.AttributePath})
	path := []string{at.attribute.Name()}
	if at.sub != "" {
		path = append(path, at.sub)
	} else if at.attribute.HasSubAttributes() && !strings.EqualFold(string(e.Operator), string(filter.PR)) {
		path = append(path, "value")
	}
	switch column := c.view.columns[strings.ToLower(strings.Join(path, "."))]; {
	case known && column != "":
		return c.compare(column, e)
	case !known, path[0] == "meta":
		return c.unsupported(e)
	case at.attribute.MultiValued():
		return c.anyValue(at, c.compare(`e #>> `+c.bind(path[1:])+`::text[]`, e))
	case at.extended:
		path = append([]string{enterpriseURN}, path...)
	}
	return c.compare(c.view.searched+` #>> `+c.bind(path)+`::text[]`, e)
}

// compare ignores letter case, except in an externalId, as the standard has it.
func (c *condition) compare(value string, e *filter.AttributeExpression) string {
	operator, name := filter.CompareOperator(strings.ToLower(string(e.Operator))), strings.ToLower(e.AttributePath.AttributeName)
	if operator == filter.PR {
		return "((" + value + ")::text <> '')"
	}
	text := fmt.Sprint(e.CompareValue)
	_ = json.Unmarshal([]byte(`"`+text+`"`), &text) // the parser leaves escapes as they are
	given := c.bind(text) + "::text"
	switch name {
	case "meta":
		at, err := time.Parse(time.RFC3339, text)
		if err != nil {
			return c.unsupported(e)
		}
		c.args[len(c.args)-1], given = at.Format(time.RFC3339Nano), given+"::timestamptz"
	case "externalid":
	default:
		value, given = "fold_name("+value+")", "fold_name("+given+")"
	}
	format, known := map[filter.CompareOperator]string{
		filter.EQ: "%s = %s", filter.NE: "%s IS DISTINCT FROM %s", filter.GT: "%s > %s", filter.GE: "%s >= %s", filter.LT: "%s < %s", filter.LE: "%s <= %s",
		filter.CO: "strpos(%s, %s) > 0", filter.SW: "starts_with(%s, %s)", filter.EW: "starts_with(reverse(%s), reverse(%s))",
	}[operator]
	if !known || name == "meta" && strings.Contains(format, "(") {
		return c.unsupported(e)
	}
	return "(" + fmt.Sprintf(format, value, given) + ")"
}
