// Package nextcloud answers what Nextcloud's desktop and phone apps ask before they sync: whether the server is
// there, what it can do, and who has signed in. Package dialect has what they add to WebDAV itself.
package nextcloud

import (
	"net/http"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/nextcloud/ocs"
)

type server struct {
	auth  caller.Authenticator
	drive *drive.Drive
}

// New returns the routes for /status.php, /ocs and /index.php. More can be added to them.
func New(auth caller.Authenticator, d *drive.Drive) *http.ServeMux {
	s, mux := &server{auth: auth, drive: d}, http.NewServeMux()
	mux.HandleFunc("GET /status.php", s.status)
	// Android holds back its uploads until this shows that no captive portal is in the way.
	mux.HandleFunc("GET /index.php/204", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })
	for _, version := range []string{"v1", "v2"} {
		mux.HandleFunc("GET /ocs/"+version+".php/cloud/capabilities", s.capabilities)
		mux.HandleFunc("GET /ocs/"+version+".php/cloud/user", s.user)
	}
	mux.HandleFunc("/ocs/", func(w http.ResponseWriter, r *http.Request) {
		ocs.Fail(w, r, fault.New(fault.NotFound, "this is Simpan, which syncs files and has no other part of Nextcloud"))
	})
	return mux
}
