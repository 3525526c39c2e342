package sync

import (
	"encoding/xml"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

const desktopProperties = `<d:resourcetype/><d:getetag/><oc:id/><oc:permissions/><oc:data-fingerprint/>`

func filesOf(user *harness.Client) string { return "/remote.php/dav/files/drive-" + user.ID + "/" }

// listed is an entry as the apps read it: from its first propstat alone.
type listed struct {
	Href        string `xml:"-"`
	ETag        string `xml:"getetag"`
	ID          string `xml:"id"`
	FileID      int64  `xml:"fileid"`
	Size        int64  `xml:"size"`
	Permissions string `xml:"permissions"`
	Fingerprint string `xml:"data-fingerprint"`
}

func propfind(t testing.TB, user *harness.Client, address, depth, properties string, headers ...string) (entries []listed) {
	t.Helper()
	body := `<d:propfind xmlns:d="DAV:" xmlns:oc="http://owncloud.org/ns" xmlns:nc="http://nextcloud.org/ns"><d:prop>` + properties + `</d:prop></d:propfind>`
	var answer struct {
		Responses []struct {
			Href  string   `xml:"href"`
			Found []listed `xml:"propstat>prop"`
		} `xml:"response"`
	}
	testenv.Must(t, xml.Unmarshal(user.Do(t, "PROPFIND", address, []byte(body), append(headers, "Depth", depth)...).Want(t, 207).Body, &answer))
	for _, r := range answer.Responses {
		r.Found[0].Href = r.Href
		entries = append(entries, r.Found[0])
	}
	return entries
}

func permissionsIn(t *testing.T, user *harness.Client, address string) map[string]string {
	t.Helper()
	letters := map[string]string{}
	for _, entry := range propfind(t, user, address, "1", desktopProperties)[1:] {
		name, err := url.PathUnescape(path.Base(entry.Href))
		testenv.Must(t, err)
		letters[name] = entry.Permissions
	}
	return letters
}

func addresses(t *testing.T, server *harness.Server) {
	user := server.NewUser(t, "staff")
	put(t, user, "Home/own.txt", "text")
	for address, want := range map[string]string{filesOf(user): "Home Shared Spaces",
		"/remote.php/dav/files/" + user.Email + "/": "own.txt", "/remote.php/dav/files/" + user.ID + "/": "own.txt"} {
		if got := strings.Join(slices.Sorted(maps.Keys(permissionsIn(t, user, address))), " "); got != want {
			t.Errorf("%s holds %s, want %s", address, got, want)
		}
	}
	if entry := propfind(t, user, "/remote.php/dav/files/"+user.Email+"/own.txt", "0", desktopProperties)[0]; entry.Permissions != "" {
		t.Errorf("rclone's address has new properties: %+v", entry)
	}
	for _, address := range []string{"Trash", "Favorites", "Versions/Home", "other"} {
		user.Do(t, "PROPFIND", filesOf(user)+address, nil, "Depth", "0").Want(t, 404)
	}
	server.Admin().Do(t, "PROPFIND", filesOf(user), nil, "Depth", "0").Want(t, 404)
	user.Do(t, "PUT", filesOf(user)+"Home/big-chunking-1-2-0", []byte("piece"), "OC-Chunked", "1").WantCause(t, 400, "OC-Chunked")

	for _, address := range []string{filesOf(user), "/dav/", "/dav/Home/"} {
		before := propfind(t, user, address, "0", desktopProperties)[0].ETag
		put(t, user, "Home/a/b/deep.txt", address)
		if after := propfind(t, user, address, "0", desktopProperties)[0].ETag; after == before {
			t.Errorf("the ETag of %s is still %q", address, after)
		}
	}
}

func conditions(t *testing.T, server *harness.Server) {
	user := server.NewUser(t, "staff")
	for _, address := range []string{"/dav/", "/dav/Shared/", filesOf(user) + "Spaces/", "/dav/Home/"} {
		etag := propfind(t, user, address, "0", desktopProperties)[0].ETag
		user.Do(t, "PROPFIND", address, nil, "Depth", "0", "If-Match", etag, "If", "(["+etag+"])").Want(t, 207)
		user.Do(t, "PROPFIND", address, nil, "Depth", "0", "If-Match", `"other"`).Want(t, 412)
		user.Do(t, "PROPFIND", address, nil, "Depth", "0", "If-None-Match", etag).Want(t, 412)
		user.Do(t, "GET", address, nil, "If-Match", etag).Want(t, 200)
		user.Do(t, "GET", address, nil, "If-Match", `"other"`).Want(t, 412)
		user.Do(t, "GET", address, nil, "If-None-Match", etag).Want(t, 304)
		user.DAV(t, "PUT", "/Home/a.txt", address, "If", "</nowhere> (["+etag+"])").Want(t, 412)
		user.DAV(t, "PUT", "/Home/a.txt", address, "If", "<"+address+"> (["+etag+"])").Want(t, 201, 204)
	}
	// Home has an ETag for everyone. The top folder, Shared and Spaces have none for Windows, unless it asks by name.
	for agent, want := range map[string]int{"curl/8": 4, "Microsoft-WebDAV-MiniRedir/10.0.19045": 1} {
		if got := strings.Count(user.Do(t, "PROPFIND", "/dav/", nil, "Depth", "1", "User-Agent", agent).Want(t, 207).Text(), "<D:getetag>"); got != want {
			t.Errorf("%s is shown %d ETags, want %d", agent, got, want)
		}
	}
}

func permissions(t *testing.T, server *harness.Server) {
	owner, user := server.NewUser(t, "director"), server.NewUser(t, "director")
	for _, name := range []string{"edit/free.txt", "edit/free/a.txt", "edit/held.txt", "edit/holds/deep/held.txt", "read/a.txt", "view/a.txt", "alone.txt"} {
		put(t, owner, "Home/"+name, "text")
	}
	for name, role := range map[string]string{"edit": "editor", "read": "viewer", "alone.txt": "editor"} {
		owner.Share(t, fileAt(t, owner, "Home/"+name).ID, user.ID, role)
	}
	owner.API(t, "POST", "/files/"+fileAt(t, owner, "Home/view").ID+"/shares", `{"user_id":"`+user.ID+`","role":"viewer","view_only":true}`).Want(t, 201)
	server.Exec(t, `UPDATE files SET locked_by = $1, locked_at = now(), lock_reason = 'inquiry' WHERE owner_id = $1 AND name = 'held.txt'`, owner.ID)
	readOnly := withAppPassword(t, user, appPassword{Name: "reader", ReadOnly: true})
	for _, c := range []struct {
		who    *harness.Client
		folder string
		want   map[string]string
	}{
		{user, "", map[string]string{"Home": "GCK", "Shared": "G", "Spaces": "G"}},
		{user, "Shared", map[string]string{"edit": "SGCK", "read": "SG", "view": "S", "alone.txt": "SGW"}},
		{user, "Shared/edit", map[string]string{"free.txt": "SGDNVW", "free": "SGDNVCK", "held.txt": "SG", "holds": "SGCK"}},
		{user, "Shared/read", map[string]string{"a.txt": "SG"}},
		{user, "Shared/view", map[string]string{"a.txt": "S"}},
		{readOnly, "Shared/edit/free", map[string]string{"a.txt": "SG"}},
		{readOnly, "", map[string]string{"Home": "G", "Shared": "G", "Spaces": "G"}},
	} {
		if got := permissionsIn(t, c.who, filesOf(user)+c.folder); !maps.Equal(got, c.want) {
			t.Errorf("in %q: got %v, want %v", c.folder, got, c.want)
		}
	}
}
