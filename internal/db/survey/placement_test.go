package survey

import (
	"testing"

	"simpan/internal/finding"
)

func TestPlace(t *testing.T) {
	byRole, named := searchPath{"simpan", true}, searchPath{"simpan", false}
	empty := func(schema string) installation { return installation{Schema: schema, InPath: true} }
	used := func(schema string) installation { return installation{Schema: schema, InPath: true, used: true} }
	elsewhere := installation{Schema: "other", used: true}
	for name, c := range map[string]struct {
		path   searchPath
		found  []installation
		schema string
		status finding.Status
	}{
		"a first start":                    {byRole, nil, "simpan", finding.StatusOK},
		"no usable schema":                 {searchPath{}, nil, "", finding.StatusFailure},
		"behind a new schema":              {byRole, []installation{empty("public")}, "public", finding.StatusOK},
		"behind an empty twin":             {byRole, []installation{empty("simpan"), used("public")}, "public", finding.StatusWarning},
		"before an empty twin":             {byRole, []installation{used("simpan"), empty("public")}, "simpan", finding.StatusOK},
		"both in use":                      {byRole, []installation{used("simpan"), used("public")}, "", finding.StatusFailure},
		"after the role was renamed":       {byRole, []installation{elsewhere}, "", finding.StatusFailure},
		"beside one outside the path":      {byRole, []installation{empty("simpan"), elsewhere}, "simpan", finding.StatusOK},
		"a second one, on purpose":         {named, []installation{elsewhere}, "simpan", finding.StatusOK},
		"a second one, still empty":        {named, []installation{empty("simpan"), used("public")}, "simpan", finding.StatusOK},
		"a second one, or the first again": {named, []installation{used("public")}, "", finding.StatusFailure},
	} {
		if p := place(c.path, c.found); p.Schema != c.schema || p.verdict.Status != c.status {
			t.Errorf("%s: schema %q, %+v", name, p.Schema, p.verdict)
		}
	}
}
