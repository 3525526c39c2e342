package davfs

import (
	"net"
	"net/url"
	"strings"

	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/httpserver"
	"simpan/internal/nextcloud/dialect"
)

// target is what a URL's path stands for.
type target struct {
	kind targetKind
	// rest is the path in the drive, or below a user's uploads. For a stub it is the one child to show.
	rest string
	// user is whom a Nextcloud-style URL names.
	user dialect.User
}

type targetKind int8

const (
	nothing targetKind = iota
	stub               // a folder above the drive, which Windows insists on listing
	inDrive
	chunked
)

func singleSlashes(path string) string {
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	return path
}

func locate(path string) target {
	path = singleSlashes(path)
	if rest, ok := under(path, "/dav"); ok {
		return target{kind: inDrive, rest: rest}
	}
	switch strings.TrimSuffix(path, "/") {
	case "", "*":
		return target{kind: stub, rest: "dav"}
	case "/remote.php":
		return target{kind: stub, rest: "dav"}
	case "/remote.php/dav":
		return target{kind: stub, rest: "files"}
	case "/remote.php/dav/files", "/remote.php/dav/uploads":
		return target{kind: stub}
	}
	if rest, ok := strings.CutPrefix(path, dialect.FilesRoot); ok {
		name, rest, _ := strings.Cut(rest, "/")
		return target{kind: inDrive, user: dialect.User(name), rest: dialect.User(name).InDrive(rest)}
	}
	if rest, ok := strings.CutPrefix(path, dialect.UploadsRoot); ok {
		name, rest, _ := strings.Cut(rest, "/")
		return target{kind: chunked, user: dialect.User(name), rest: strings.Trim(rest, "/")}
	}
	return target{}
}

func under(path, root string) (rest string, ok bool) {
	rest, ok = strings.CutPrefix(path, root)
	return rest, ok && (rest == "" || rest[0] == '/')
}

// checkTarget takes the path's encoded form too, in which a slash within a name still shows.
func (x *exchange) checkTarget(t target, encoded string) error {
	switch {
	case strings.Contains(encoded, "%2F"), strings.Contains(encoded, "%2f"):
		return fault.New(fault.Invalid, "a name cannot contain /")
	case t.kind == nothing:
		return fault.New(fault.NotFound, "nothing is served here; the drive is under /dav/")
	case t.user != "" && !t.user.Names(x.c.UserID, x.c.Email):
		return fault.New(fault.NotFound, "this address must name the user who signs in: /remote.php/dav/files/<your email>/")
	}
	return nil
}

func (x *exchange) drivePath(t target) (drive.Path, error) {
	path, err := x.drive.ParsePath(x.client.stored(t.rest))
	if err == nil && t.user.Syncs() && !dialect.IsSynced(path) {
		return drive.Path{}, errNotSynced
	}
	return path, err
}

var errOutsideDrive = fault.New(fault.Denied, "the Destination is outside the drive")

// resolveURL reads a Destination or a tag of the If header: a path, or a URL on this server.
// It is cut by hand, so that an unescaped ? or # stays part of the name instead of ending it.
func (x *exchange) resolveURL(reference string) (drive.Path, error) {
	encoded := reference
	if !strings.HasPrefix(reference, "/") {
		_, rest, ok := strings.Cut(reference, "://")
		if !ok {
			return drive.Path{}, fault.Newf(fault.Invalid, "%q is neither a URL nor an absolute path", reference)
		}
		authority, path, _ := strings.Cut(rest, "/")
		host := authority[strings.LastIndex(authority, "@")+1:]
		if !sameHost(host, x.r.Host) && !sameHost(host, x.publicHost) {
			return drive.Path{}, errOtherServer
		}
		encoded = "/" + path
	}
	path, err := url.PathUnescape(encoded)
	if err != nil {
		return drive.Path{}, fault.Newf(fault.Invalid, "%q has a bad percent escape", reference)
	}
	if x.links != nil {
		return x.resolveInLink(path)
	}
	t := locate(path)
	if t.kind != inDrive {
		return drive.Path{}, errOutsideDrive
	}
	if err := x.checkTarget(t, encoded); err != nil {
		return drive.Path{}, err
	}
	return x.drivePath(t)
}

// sameHost ignores the port where either lacks one, as proxies drop it.
func sameHost(a, b string) bool {
	split := func(authority string) (host, port string) {
		host, port, err := net.SplitHostPort(authority)
		if err != nil {
			return strings.Trim(authority, "[]"), ""
		}
		return host, port
	}
	hostA, portA := split(a)
	hostB, portB := split(b)
	return hostA != "" && strings.EqualFold(hostA, hostB) && (portA == portB || portA == "" || portB == "")
}

// href is the request's own address, safe in XML. It keeps the client's spelling, since rclone drops entries that
// do not begin with it. A path that starts with two slashes would be read as a host, so that gets a whole URL.
func (x *exchange) href() []byte {
	var out []byte
	if strings.HasPrefix(x.r.URL.Path, "//") {
		scheme := "http://"
		if httpserver.IsHTTPS(x.r) {
			scheme = "https://"
		}
		out = appendText(out, scheme+x.r.Host)
	}
	return appendEscapedPath(out, x.r.URL.Path)
}

// appendEscapedPath percent-encodes all but unreserved characters and slashes, in upper case. The result is safe in XML.
func appendEscapedPath(out []byte, path string) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(path) {
		switch b := path[i]; {
		case 'a' <= b && b <= 'z', 'A' <= b && b <= 'Z', '0' <= b && b <= '9', b == '/', b == '-', b == '.', b == '_', b == '~':
			out = append(out, b)
		default:
			out = append(out, '%', digits[b>>4], digits[b&15])
		}
	}
	return out
}
