// Package davfs serves the drive over WebDAV (RFC 4918 class 2, RFC 4331 quota and RFC 6578 synchronization).
//
// It gives each request a webdav.FileSystem bound to its user and its preconditions. webdav.Handler serves
// GET, HEAD, PUT and MKCOL on it. The other methods need more than that interface can say, and are served here.
// Nothing in this package decides on access.
//
// Doubled slashes in an address count as one.
package davfs

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/drive"
	"simpan/internal/editlink"
	"simpan/internal/fault"
)

const allowedMethods = "OPTIONS, GET, HEAD, PUT, DELETE, MKCOL, COPY, MOVE, PROPFIND, PROPPATCH, LOCK, UNLOCK, REPORT"

type server struct {
	drive *drive.Drive
	// A server has one of auth and links.
	auth       caller.Authenticator
	links      *editlink.Service
	methods    string
	limits     config.Limits
	publicHost string
	// syncLive has the properties of the sync clients' address.
	plainLive, syncLive liveProperties
}

// New returns the handler for /dav, for /remote.php, and for what clients ask of the root.
// publicURL, if set, is another address that a Destination may name.
func New(d *drive.Drive, auth caller.Authenticator, limits config.Limits, publicURL string) http.Handler {
	s := newServer(d, limits, publicURL)
	s.auth, s.methods = auth, allowedMethods
	return s
}

func newServer(d *drive.Drive, limits config.Limits, publicURL string) *server {
	s := &server{drive: d, limits: limits, plainLive: newLiveProperties(), syncLive: newSyncProperties()}
	if public, err := url.Parse(publicURL); err == nil {
		s.publicHost = public.Host
	}
	return s
}

// exchange is one authenticated request.
type exchange struct {
	*server
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	c      *caller.Caller
	client client
	// syncs is true at the sync clients' address.
	syncs bool
	// path and conditions are set for a request to the drive.
	path       drive.Path
	conditions drive.Conditions
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{server: s, w: w, r: r, ctx: r.Context(), client: clientOf(r.UserAgent())}
	if err := x.serve(); err != nil {
		x.fail(err)
	}
}

func (x *exchange) serve() (err error) {
	if x.links != nil {
		return x.serveLink()
	}
	if err := x.allowOrigin(); err != nil {
		return err
	}
	target := locate(x.r.URL.Path)
	// Windows asks the root, without credentials, whether the server speaks WebDAV at all.
	if x.r.Method == http.MethodOptions && target.kind == stub || x.isPreflight() {
		return x.options()
	}
	// The root is above every edit link too, and a challenge there would have Office ask for a password.
	// It comes with no credentials, or with an empty Bearer.
	if x.client == office && x.r.URL.Path == "/" && len(strings.Fields(x.r.Header.Get("Authorization"))) < 2 {
		return x.serveAboveLink(nil)
	}
	request := caller.RequestOf(x.r)
	request.WebDAV = true
	// The drive checks these facts against the database in its own query.
	if x.c, err = x.auth.AuthenticateCached(x.ctx, request); err != nil {
		return err
	}
	x.varyByOrigin()
	if err := x.checkTarget(target, x.r.URL.RawPath); err != nil {
		return err
	}
	x.syncs = target.user.Syncs()
	switch {
	case x.r.Method == http.MethodOptions:
		if err := x.c.Refresh(x.ctx); err != nil {
			return err
		}
		return x.options()
	case target.kind == stub:
		return x.serveStub(target)
	case target.kind == chunked:
		return x.serveChunked(target)
	}
	if x.path, err = x.drivePath(target); err != nil {
		return err
	}
	if x.conditions, err = x.readConditions(); err != nil {
		return err
	}
	return x.serveDrive()
}

func (x *exchange) serveDrive() error {
	switch x.r.Method {
	case http.MethodGet, http.MethodHead:
		return x.get()
	case http.MethodPut:
		return x.put()
	case "MKCOL":
		return x.mkcol()
	case http.MethodDelete:
		return x.delete()
	case "COPY", "MOVE":
		return x.transfer()
	case "PROPFIND":
		return x.propfind()
	case http.MethodPatch:
		return x.recalculateHash()
	case "REPORT":
		return x.report()
	case "PROPPATCH":
		return x.proppatch()
	case "LOCK":
		return x.lock()
	case "UNLOCK":
		return x.unlock()
	}
	return errUnknownMethod
}

var errUnknownMethod = fault.New(fault.NotAllowed, "this method is not served here")

// options is the same for every path, so it does not tell what exists.
func (x *exchange) options() error {
	header := x.w.Header()
	header["DAV"] = []string{"1, 2"} // some clients compare the name by case
	header["MS-Author-Via"] = []string{"DAV"}
	header.Set("Allow", x.methods)
	header.Set("Accept-Ranges", "bytes")
	header.Set("Content-Length", "0")
	x.w.WriteHeader(http.StatusOK)
	return nil
}
