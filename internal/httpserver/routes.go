package httpserver

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/rs/zerolog"

	"simpan/internal/caller"
)

// LinkRoot is the path below which edit links are served.
const LinkRoot = "/edit"

// Routes names the handlers. A nil one answers 404.
type Routes struct {
	DAV     http.Handler // /dav, /remote.php, and the questions that clients ask of the root
	Links   http.Handler // LinkRoot
	API     http.Handler // /api
	SCIM    http.Handler // /scim
	Sync    http.Handler // /status.php, /ocs and /index.php, which Nextcloud's apps ask
	Console http.Handler // every other path
	Metrics http.Handler // /metrics
	Checks  []Check      // what /readyz asks
	// ProbeKey admits the probes of "simpan doctor". Without it they are refused.
	ProbeKey ProbeKey
}

// area is a part of the URL space, and the route label of the metrics.
type area string

const (
	areaDAV     area = "dav"
	areaLinks   area = "links"
	areaAPI     area = "api"
	areaSync    area = "sync"
	areaConsole area = "console"
	areaMetrics area = "metrics"
	areaHealth  area = "health"
)

type router struct {
	Routes
	readiness *readiness
}

func newRouter(routes Routes, log zerolog.Logger) router {
	for _, handler := range []*http.Handler{&routes.DAV, &routes.Links, &routes.API, &routes.SCIM, &routes.Sync, &routes.Console, &routes.Metrics} {
		if *handler == nil {
			*handler = http.NotFoundHandler()
		}
	}
	return router{routes, &readiness{checks: routes.Checks, log: log}}
}

// misplacedSignOut is where Nextcloud's desktop app gives up its password: below its drive, where no file can be.
var misplacedSignOut = regexp.MustCompile(`^/remote\.php/dav/files/` + caller.SyncNamePrefix + `[0-9a-f-]{36}/ocs/v2\.php/core/apppassword$`)

// route leaves the path as it came. ServeMux would clean it and redirect, which
// hides dot segments from the WebDAV handler and breaks its clients.
func (ro *router) route(r *http.Request) (area, http.Handler) {
	switch path, dav := r.URL.Path, davPath(r); {
	case r.Method == http.MethodDelete && misplacedSignOut.MatchString(path):
		return areaSync, ro.Sync
	case isUnder(dav, "/dav"), isUnder(dav, "/remote.php"),
		dav == "/" && r.Method == "PROPFIND",
		(dav == "/" || dav == "*") && r.Method == http.MethodOptions:
		return areaDAV, ro.DAV
	case isUnder(dav, LinkRoot):
		return areaLinks, ro.Links
	case isUnder(path, "/api"):
		return areaAPI, ro.API
	case isUnder(path, "/scim"):
		return areaAPI, ro.SCIM
	case path == "/status.php", isUnder(path, "/ocs"), isUnder(path, "/index.php"):
		return areaSync, ro.Sync
	case path == "/healthz":
		return areaHealth, http.HandlerFunc(serveHealth)
	case path == "/readyz":
		return areaHealth, ro.readiness
	case path == "/metrics":
		return areaMetrics, ro.Metrics
	}
	return areaConsole, ro.Console
}

// davPath overlooks the doubled slashes of a client that joins "https://host/" and "/dav".
func davPath(r *http.Request) string {
	path := r.URL.Path
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	return path
}

func isUnder(path, root string) bool {
	rest, ok := strings.CutPrefix(path, root)
	return ok && (rest == "" || rest[0] == '/')
}

// loggedPath says what kind of thing was asked for without naming it. A file's
// name may be as secret as its content, and a link's token is a credential.
func loggedPath(a area, r *http.Request) string {
	switch {
	case a == areaHealth || a == areaMetrics:
		return r.URL.Path
	case a == areaLinks:
		return LinkRoot
	case a == areaDAV:
		path := davPath(r)
		for _, root := range [...]string{"/dav/Home", "/dav/Shared", "/dav/Spaces", "/dav/Favorites", "/dav/Trash", "/dav/Versions", "/dav", "/remote.php"} {
			if isUnder(path, root) {
				return root
			}
		}
		return "/"
	case isUnder(r.URL.Path, "/scim"):
		return "/scim"
	case r.Pattern != "":
		return r.Pattern[strings.IndexByte(r.Pattern, ' ')+1:]
	}
	return ""
}
