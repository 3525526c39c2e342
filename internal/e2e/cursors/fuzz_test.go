package cursors

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
)

func FuzzCursors(f *testing.F) {
	server := harness.Start(f)
	admin := server.Admin()
	for i := range 2 {
		name, user := fmt.Sprint("plan", i), server.NewUser(f, "chief")
		for _, path := range []string{"/Home/" + name, "/Home/kept", "/Home/deleted" + name} {
			admin.DAV(f, "PUT", path, name).Want(f, 201, 204)
		}
		admin.DAV(f, "DELETE", "/Home/deleted"+name, "").Want(f, 204)
		admin.Share(f, admin.LookUp(f, "/Home/kept").ID(f), user.ID, "viewer")
		for _, route := range []string{"/spaces", "/groups", "/me/tokens"} {
			admin.API(f, "POST", route, `{"name": "`+name+`"}`).Want(f, 201)
		}
		admin.API(f, "POST", "/governance/requests", fmt.Sprintf(`{"type": "FILE_LOCK", "title": "A", "target_file_id": %q}`, admin.LookUp(f, "/Home/"+name).ID(f))).Want(f, 201)
	}
	routes := listsOf(f, admin)
	for i, route := range routes {
		next := harness.Decode[struct {
			Cursor string `json:"next_cursor"`
		}](f, admin.API(f, "GET", route, nil)).Cursor
		if plain, err := base64.RawURLEncoding.DecodeString(next); err == nil && next != "" {
			f.Add(uint8(i), plain)
		}
		for _, plain := range hostile(next) {
			f.Add(uint8(i), []byte(plain))
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, cursor []byte) {
		route := routes[int(which)%len(routes)]
		if answer := admin.API(t, "GET", route+"&cursor="+base64.RawURLEncoding.EncodeToString(cursor), nil); answer.Status >= http.StatusInternalServerError {
			t.Errorf("%s after %q: %d %s", route, cursor, answer.Status, answer.Body)
		}
	})
}

// hostile gives cursors that are sound JSON, with values that PostgreSQL may not take.
func hostile(cursor string) []string {
	plain, _ := base64.RawURLEncoding.DecodeString(cursor)
	return []string{`"\u0000"`, `9223372036854775807`, `-1`, strings.ReplaceAll(string(plain), `plan`, `\u0000`), strings.ReplaceAll(string(plain), `"20`, `"00`)}
}

// listsOf gives each route that takes a cursor, by the server's own description, with an id that it knows.
func listsOf(f *testing.F, admin *harness.Client) (routes []string) {
	description := harness.Decode[struct {
		Paths map[string]struct {
			Get struct{ Parameters []struct{ Name string } }
		}
	}](f, admin.Do(f, "GET", "/api/openapi.json", nil).Want(f, 200))
	fileID, userID := admin.LookUp(f, "/Home/kept").ID(f), admin.API(f, "GET", "/me", nil).ID(f)
	for _, path := range slices.Sorted(maps.Keys(description.Paths)) {
		if !slices.Contains(description.Paths[path].Get.Parameters, struct{ Name string }{"cursor"}) {
			continue
		}
		route, id := strings.TrimPrefix(path, "/api/v1"), userID
		if strings.HasPrefix(route, "/files") {
			id = fileID
		}
		route = strings.ReplaceAll(route, "{id}", id) + "?limit=1"
		switch {
		case strings.HasPrefix(route, "/files/children"):
			routes = append(routes, route+"&path=/Home", route+"&path=/Home&sort=size", route+"&path=/Home&sort=modified")
		case strings.HasPrefix(route, "/search"):
			routes = append(routes, route+"&q=plan", route+"&q=plan&sort=relevance")
		default:
			routes = append(routes, route)
		}
	}
	if len(routes) < 20 {
		f.Fatalf("found only these lists: %q", routes)
	}
	return routes
}
