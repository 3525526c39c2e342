package sync

import (
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
)

// These are the requests that the apps' source makes to start, list and upload. The apps themselves are not run.

const phoneProperties = `<d:displayname/><d:getcontenttype/><d:resourcetype/><d:getcontentlength/><d:getlastmodified/><d:creationdate/><d:getetag/>
	<oc:permissions/><oc:id/><oc:fileid/><oc:size/><oc:favorite/><oc:owner-id/><oc:checksums/><nc:is-encrypted/><nc:has-preview/><nc:mount-type/><nc:lock/>`

type ocsAnswer[T any] struct {
	OCS struct {
		Meta struct{ StatusCode int }
		Data T
	}
}

// start gives the address of the user's files, which the app builds from the id that it is told.
func start(t *testing.T, server *harness.Server, phone *harness.Client, agent, version string, success int) string {
	headers := []string{"User-Agent", agent, "OCS-APIRequest", "true"}
	status := harness.Decode[struct {
		Installed, Maintenance bool
		Version                string
	}](t, server.Anonymous().Do(t, "GET", "/status.php", nil, headers...).Want(t, 200))
	if !status.Installed || status.Maintenance || status.Version < "31" {
		t.Errorf("the status is %+v", status)
	}
	can := harness.Decode[ocsAnswer[struct {
		Version struct {
			Major, Minor, Micro *int
			String, Edition     *string
		}
		Capabilities struct {
			Core  struct{ PollInterval *int }
			Files struct{ BigFileChunking bool }
		}
	}]](t, phone.Do(t, "GET", "/ocs/"+version+".php/cloud/capabilities?format=json", nil, headers...).Want(t, 200)).OCS
	if v, c := can.Data.Version, can.Data.Capabilities; can.Meta.StatusCode != success ||
		v.Major == nil || v.Minor == nil || v.Micro == nil || v.String == nil || v.Edition == nil || c.Core.PollInterval == nil || !c.Files.BigFileChunking {
		t.Errorf("the capabilities are %+v", can)
	}
	server.Client(phone.Email, "wrong").Do(t, "GET", "/ocs/v2.php/cloud/user?format=json", nil, headers...).Want(t, 401)
	phone.Do(t, "GET", "/ocs/v2.php/apps/notifications/api/v2/notifications", nil, headers...).Want(t, 404)
	user := harness.Decode[ocsAnswer[struct {
		ID    string
		Quota struct{ Free, Total int64 }
	}]](t, phone.Do(t, "GET", "/ocs/v2.php/cloud/user?format=json", nil, headers...).Want(t, 200)).OCS.Data
	if user.ID != "drive-"+phone.ID || user.Quota.Free <= 0 || user.Quota.Total < user.Quota.Free {
		t.Errorf("the user is %+v", user)
	}
	return "/remote.php/dav/files/" + user.ID
}

// uploadAndList sends one file whole and one in pieces, and wants the listing to agree with the answers.
func uploadAndList(t *testing.T, phone *harness.Client, agent, files string, pieces ...string) {
	do := func(method, address, body string, headers ...string) *harness.Response {
		return phone.Do(t, method, address, []byte(body), append(headers, "User-Agent", agent)...)
	}
	do("HEAD", files+"/", "").Want(t, 200)
	folder, upload := files+"/Home/Camera/", strings.Replace(files, "/files/", "/uploads/", 1)+"/9e107d9d372bb6826bd81d3542a419d6"
	answers := []*harness.Response{do("MKCOL", folder, "").Want(t, 201)}
	do("HEAD", folder+"a.jpg", "").Want(t, 404)
	answers = append(answers, do("PUT", folder+"a.jpg", "whole", "X-OC-Mtime", "1700000000", "X-OC-Ctime", "1700000000").Want(t, 201))
	destination := []string{"Destination", phone.URL + folder + "b.mp4", "OC-Total-Length", "10"}
	do("MKCOL", upload, "", destination...).Want(t, 201)
	do("PROPFIND", upload, "", "Depth", "1").Want(t, 207)
	for _, piece := range pieces {
		do("PUT", upload+"/"+piece, "piece", destination...).Want(t, 201)
	}
	answers = append(answers, do("MOVE", upload+"/.file", "", append(destination, "X-OC-Mtime", "1700000000")...).Want(t, 201))

	numbers := map[int64]bool{}
	entries := propfind(t, phone, folder, "1", phoneProperties, "User-Agent", agent)
	for i, entry := range entries {
		if header := answers[i].Header; entry.ID != header.Get("OC-FileId") || i > 0 && (entry.ETag != header.Get("OC-ETag") || entry.Size != int64(5*i)) {
			t.Errorf("%+v was stored with %v", entry, header)
		}
	}
	for _, entry := range append(entries, propfind(t, phone, files+"/", "1", phoneProperties, "User-Agent", agent)...) {
		if !strings.HasPrefix(entry.Href, files+"/") || entry.ETag == "" || entry.ID == "" || entry.FileID <= 0 || numbers[entry.FileID] {
			t.Errorf("the app could not use %+v", entry)
		}
		numbers[entry.FileID] = true
	}
	if len(numbers) != 7 {
		t.Errorf("two listings have %d entries, want 7", len(numbers))
	}
	wantContent(t, phone, "Home/Camera/b.mp4", "piecepiece")
}

func android(t *testing.T, server *harness.Server) {
	const agent = "Mozilla/5.0 (Android) Nextcloud-android/3.33.0"
	phone := withAppPassword(t, server.NewUser(t, "staff"), appPassword{Name: "phone"})
	if body := server.Anonymous().Do(t, "GET", "/index.php/204", nil, "User-Agent", agent).Want(t, 204).Body; len(body) != 0 {
		t.Errorf("the probe has the body %q", body)
	}
	uploadAndList(t, phone, agent, start(t, server, phone, agent, "v2", 200), "000001", "000002")
}

func iOS(t *testing.T, server *harness.Server) {
	const agent = "Mozilla/5.0 (iOS) Nextcloud-iOS/7.1.0"
	phone := withAppPassword(t, server.NewUser(t, "staff"), appPassword{Name: "phone"})
	uploadAndList(t, phone, agent, start(t, server, phone, agent, "v1", 100), "1", "2")
}
