package limits

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"image"
	"image/png"
	"net/url"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// byNumber prepares a limit that needs nothing beforehand.
func byNumber(attempt func(t *testing.T, u *harness.Client, n int) *harness.Response) func(*testing.T, *harness.Client) try {
	return func(t *testing.T, u *harness.Client) try {
		return func(n int) *harness.Response { return attempt(t, u, n) }
	}
}

func editFile(body func(n int) string) func(*testing.T, *harness.Client) try {
	return onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
		return u.API(t, "PATCH", "/files/"+u.LookUp(t, path).ID(t), body(n))
	})
}

func picture(t *testing.T, side, size int) []byte {
	var file bytes.Buffer
	testenv.Must(t, png.Encode(&file, image.NewNRGBA64(image.Rect(0, 0, side, side))))
	return append(file.Bytes(), make([]byte, max(0, size-file.Len()))...)
}

func TestAPI(t *testing.T) {
	tryAll(t, newServer(t), []limit{
		{"JSON body", 1 << 20, 413, "", 32, editFile(func(n int) string { return padded(n, `{"external_id": "a"`, " ", "}") })},
		{"metadata", 64 << 10, 400, "64 KiB", 32, editFile(func(n int) string { return `{"metadata":` + padded(n, `{"a":[`, "{},", "{}]}") + "}" })},
		{"page", 1000, 422, "1000", 1, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.API(t, "GET", fmt.Sprint("/audit?limit=", n), nil)
		})},
		{"characters of a query", 500, 422, "500", 32, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.API(t, "GET", "/search?q="+url.QueryEscape(string([]rune(strings.Repeat("年度*", n))[:n])), nil)
		})},
		{"words of a query", 32, 400, "32 words", 32, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.API(t, "GET", "/search?q="+strings.Repeat("diluluskan+", n), nil)
		})},
		{"bytes of a picture", 512 << 10, 413, "", 1, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "PUT", "/api/v1/me/avatar", picture(t, 1, n), "Content-Type", "image/png")
		})},
		{"side of a picture", 1024, 400, "1024", 32, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "PUT", "/api/v1/me/avatar", picture(t, n, 0), "Content-Type", "image/png")
		})},
		{"password", 256, 400, "256 characters", 32, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.API(t, "POST", "/users", fmt.Sprintf(`{"email": "%s@example.org", "full_name": "A", "role": "staff", "password": %q}`,
				rand.Text(), strings.Repeat(rand.Text(), 10)[:n]))
		})},
		{"files chosen for a ZIP", 1000, 400, "1000", 1, func(t *testing.T, u *harness.Client) try {
			var ids []string
			u.DAV(t, "MKCOL", "/Home/chosen", "").Want(t, 201)
			for i := range 1001 {
				path := fmt.Sprint("/Home/chosen/", i)
				u.DAV(t, "PUT", path, "text").Want(t, 201)
				ids = append(ids, u.LookUp(t, path).ID(t))
			}
			return func(n int) *harness.Response {
				return u.API(t, "GET", "/files/archive?ids="+strings.Join(ids[:n], ","), nil)
			}
		}},
		{"edit links", 1000, 409, "1000 open links", 1, func(t *testing.T, u *harness.Client) try {
			route := "/files/" + u.LookUp(t, newFile(t, u)).ID(t) + "/edit-link"
			return counting(func(int) *harness.Response { return u.API(t, "POST", route, nil) })
		}},
		{"app passwords", 200, 409, "200 app passwords", 1, func(t *testing.T, u *harness.Client) try {
			return counting(func(i int) *harness.Response { return u.API(t, "POST", "/me/tokens", fmt.Sprintf(`{"name": "%d"}`, i)) })
		}},
	})
}

func staffList(rows int) string {
	var list strings.Builder
	list.WriteString("email,full name\n")
	for i := range rows {
		fmt.Fprintf(&list, "person%d@example.org,%s\n", i, strings.Repeat("n", 250))
	}
	return list.String()
}

func withKey(attempt func(t *testing.T, u *harness.Client, n int) *harness.Response) func(*testing.T, *harness.Client) try {
	return func(t *testing.T, u *harness.Client) try {
		made := u.API(t, "POST", "/me/tokens", fmt.Sprintf(`{"name": %q, "admin": true}`, rand.Text())).Want(t, 201)
		provider := &harness.Client{URL: u.URL, Token: harness.Decode[struct{ Token string }](t, made).Token}
		return byNumber(attempt)(t, provider)
	}
}

func TestProvisioning(t *testing.T) {
	tryAll(t, newServer(t), []limit{
		{"rows of a staff list", 50_000, 422, "50000 rows", 1, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "POST", "/api/v1/users/import", []byte(staffList(n)), "Content-Type", "text/csv")
		})},
		{"bytes of a staff list", 16 << 20, 413, "", 1, byNumber(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "POST", "/api/v1/users/import?dry_run=true", []byte(padded(n, staffList(1), ",\n", "")), "Content-Type", "text/csv")
		})},
		{"SCIM body", 16 << 20, 413, "16 MiB", 1, withKey(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			user := `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"],"userName":"` + rand.Text() + `@example.org","displayName":"A"}`
			member := fmt.Sprintf(`{"value":%q}`, u.Do(t, "POST", "/scim/v2/Users", []byte(user)).Want(t, 201).ID(t))
			return u.Do(t, "POST", "/scim/v2/Groups", []byte(padded(n, `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:Group"],"displayName":"All","members":[`, member+",", member+"]}")))
		})},
		{"bytes of a SCIM filter", 2000, 400, "2,000 bytes", 4, withKey(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "GET", "/scim/v2/Groups?filter="+url.QueryEscape(padded(n, "", `displayName eq "a" or `, "displayName pr")), nil)
		})},
		{"brackets of a SCIM filter", 8, 400, "8 pairs", 4, withKey(func(t *testing.T, u *harness.Client, n int) *harness.Response {
			return u.Do(t, "GET", "/scim/v2/Groups?filter="+url.QueryEscape(strings.Repeat("(", n)+"displayName pr"+strings.Repeat(")", n)), nil)
		})},
	})
}
