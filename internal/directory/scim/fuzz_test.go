package scim

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/elimity-com/scim"

	"simpan/internal/testenv/budget"
)

func FuzzFilters(f *testing.F) {
	for _, text := range []string{
		`userName eq "a'b\"\u00e9"`, `emails[type eq "work"].value co "x" or not (active eq true)`, `name.familyName pr and manager sw "1"`,
		`meta.lastModified gt "2026-01-01T00:00:00Z"`, enterpriseURN + `:department ew "ops"`, `((((((((title pr))))))))`,
	} {
		f.Add(text)
	}
	ownText := regexp.MustCompile(`'\$\.\w+\[\*\]'|''`)
	f.Fuzz(func(t *testing.T, text string) {
		budget.Within(t, len(text), func() {
			parsed, err := takeFilter(&http.Request{URL: &url.URL{Path: "/Users", RawQuery: "filter=" + url.QueryEscape(text)}})
			if err != nil || parsed == nil {
				return
			}
			where := &condition{view: view{schemas: userSchemas(), searched: "t.j", columns: map[string]string{"username": "t.email", "meta.lastmodified": "t.at"}}}
			clause := where.of(parsed, nil)
			if where.err != nil {
				return
			}
			if strings.ContainsAny(ownText.ReplaceAllString(clause, ""), `'";\`) || strings.Count(clause, "(") != strings.Count(clause, ")") {
				t.Errorf("%q gives %s", text, clause)
			}
			for i := range where.args { // PostgreSQL refuses a parameter that is not used
				if !strings.Contains(clause, fmt.Sprint("$", i+1, "::")) {
					t.Errorf("%q gives %s, without parameter %d", text, clause, i+1)
				}
			}
		})
	})
}

// patcher applies a PATCH to one resource in memory.
type patcher struct {
	scim.ResourceHandler
	t       *testing.T
	schemas schemas
}

func (p patcher) Patch(_ *http.Request, _ string, operations []scim.PatchOperation) (scim.Resource, error) {
	var d document
	_ = json.Unmarshal([]byte(`{"userName":"a","active":false,"emails":[{"value":"a@b","type":"work","primary":true}],"members":[{"value":"1"}]}`), &d)
	if p.schemas.patch(d, operations) == nil {
		if _, err := json.Marshal(d); err != nil || d["active"] == nil {
			p.t.Errorf("the patch leaves %v: %v", d, err)
		}
	}
	return scim.Resource{}, nil
}

func FuzzPatches(f *testing.F) {
	for _, operations := range []string{
		`{"op":"Replace","path":"emails[type eq \"work\"].value","value":"x@y"},{"op":"add","path":"manager","value":"1"}`,
		`{"op":"replace","value":{"active":"False","name.givenName":"A","` + enterpriseURN + `":{"department":"B"}}}`,
		`{"op":"add","path":"roles[primary eq \"True\"].value","value":"r"},{"op":"remove","path":"emails[value co \"a\" and not (type pr)]"}`,
		`{"op":"remove","path":"members","value":[{"value":"1"}]},{"op":"add","path":"members","value":[{"value":"2"}]}`,
	} {
		f.Add(operations, strings.Contains(operations, "members"))
	}
	f.Fuzz(func(t *testing.T, operations string, isGroup bool) {
		path, kind := "/Users/1", userSchemas()
		if isGroup {
			path, kind = "/Groups/1", groupSchemas()
		}
		arguments := (&exchange{}).describe()
		for i := range arguments.ResourceTypes {
			arguments.ResourceTypes[i].Handler = patcher{t: t, schemas: kind}
		}
		server, err := scim.NewServer(arguments)
		if err != nil {
			t.Fatal(err)
		}
		body := `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[` + operations + `]}`
		budget.Within(t, len(body), func() {
			if r, err := conform(httptest.NewRequest(http.MethodPatch, Root+path, nil), []byte(body)); err == nil {
				answer := httptest.NewRecorder()
				if server.ServeHTTP(answer, r); answer.Code >= http.StatusInternalServerError {
					t.Errorf("%d %s", answer.Code, answer.Body)
				}
			}
		})
	})
}
