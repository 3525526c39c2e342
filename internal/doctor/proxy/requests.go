package proxy

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

const (
	plainPath = "/dav/Home/doctor"
	// oddPath changes if it is decoded twice, or decoded and not encoded again.
	oddPath = "/dav/Home/doctor/50%41 a+b & c#d?é;報.txt"
)

// verdict is a failure that lists the faults, if there are any.
func verdict(subject string, faults []string, fine, change string) finding.Finding {
	if len(faults) == 0 {
		return finding.OK(subject, fine)
	}
	return finding.Failure(subject, strings.Join(faults, "; ")+".", change)
}

func (c *client) checkMethods(ctx context.Context) finding.Finding {
	const xml = `<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><allprop/></propfind>`
	withXML := []string{"PROPFIND", "PROPPATCH", "LOCK", "REPORT"}
	var faults []string
	for _, method := range append([]string{"OPTIONS", "GET", "PUT", "POST", "PATCH", "DELETE", "MKCOL", "COPY", "MOVE", "UNLOCK"}, withXML...) {
		var body io.Reader
		var headers []string
		if slices.Contains(withXML, method) {
			body, headers = strings.NewReader(xml), []string{"Content-Type", "application/xml"}
		}
		switch a := c.send(c.request(ctx, method, plainPath, body, headers...)); {
		case a.echo == nil:
			faults = append(faults, method+" gets "+a.String())
		case a.echo.Method != method:
			faults = append(faults, method+" arrives as "+a.echo.Method)
		case body != nil && a.echo.Received != int64(len(xml)):
			faults = append(faults, method+" loses its body")
		}
	}
	return verdict("proxy.methods", faults, "The methods of WebDAV and the API arrive.", "Let the proxy, and any web application firewall, pass every method on.")
}

// checkPaths tries each root, and the names that rules for web sites block or serve by themselves.
func (c *client) checkPaths(ctx context.Context) finding.Finding {
	var faults []string
	for _, path := range []string{
		"/", "/dav", "/dav/", "/api/v1/me", "/edit/doctor", "/remote.php/dav/files/doctor/", "/status.php", "/ocs/v2.php/cloud/user", "/index.php/login/v2",
		oddPath, plainPath + "/.git/config", plainPath + "/.htaccess", plainPath + "/~$plan.docx", plainPath + "/plan.bak", plainPath + "/plan.txt~",
		plainPath + "/index.php", plainPath + "/web.config", plainPath + "/photo.jpg", plainPath + strings.Repeat("/a long name", 100),
	} {
		if a := c.ask(ctx, http.MethodGet, path); a.echo == nil {
			faults = append(faults, fmt.Sprintf("%.60q gets %s", path, a))
		} else if a.echo.Path != path {
			faults = append(faults, fmt.Sprintf("%.60q arrives as %.60q", path, a.echo.Path))
		}
	}
	return verdict("proxy.paths", faults, "Paths arrive unchanged, whatever a file is called.",
		"Pass every path on as it is, with no rule by name or extension. In nginx, proxy_pass must have no path after the host.")
}

func (c *client) checkDestination(ctx context.Context) finding.Finding {
	const change = "Have the proxy leave the Destination header alone, or every copy and move goes wrong."
	var faults []string
	if a := c.ask(ctx, "MOVE", plainPath, "Destination", c.address(oddPath)); a.echo == nil {
		return finding.Failure("proxy.destination", "MOVE gets "+a.String()+".", "Let the proxy pass MOVE on, with its Destination header.")
	} else if got := a.echo.Header.Get("Destination"); !c.namesOddPath(got, a.echo.Host) {
		faults = append(faults, fmt.Sprintf("The Destination %q arrives as %.200q", c.address(oddPath), got))
	}
	return verdict("proxy.destination", faults, "The Destination of a move arrives intact.", change)
}

// namesOddPath allows for a proxy that rewrites only the scheme, or the host to the one that the server sees.
func (c *client) namesOddPath(destination, seenHost string) bool {
	u, err := url.Parse(destination)
	return err == nil && u.Path == oddPath && (u.Host == "" || strings.EqualFold(u.Host, c.origin.Host) || strings.EqualFold(u.Host, seenHost))
}

func (c *client) checkAuthorization(ctx context.Context) finding.Finding {
	var faults []string
	for _, credential := range []string{"Basic ZG9jdG9yOnByb2Jl", "Bearer probe"} {
		scheme, _, _ := strings.Cut(credential, " ")
		if a := c.ask(ctx, http.MethodGet, plainPath, "Authorization", credential); a.echo == nil {
			faults = append(faults, "A request with "+scheme+" authorization gets "+a.String())
		} else if a.echo.Header.Get("Authorization") != credential {
			faults = append(faults, scheme+" authorization is dropped or replaced")
		}
	}
	r := c.request(ctx, http.MethodGet, plainPath, nil)
	r.URL.RawQuery = httpserver.ProbeChallenge
	if a := c.send(r); a.status != http.StatusUnauthorized || !strings.Contains(a.header.Get("WWW-Authenticate"), "Simpan") {
		faults = append(faults, "Simpan's request for a password comes back as "+a.String()+", without its WWW-Authenticate")
	}
	return verdict("proxy.authorization", faults, "Credentials arrive, and so does the request for them.",
		"Pass Authorization and WWW-Authenticate on. Do not let the proxy ask for a sign-in of its own, or replace error pages.")
}

// checkHeaders sends those whose loss silently turns a safe request into an unsafe one.
func (c *client) checkHeaders(ctx context.Context) finding.Finding {
	const subject, change = "proxy.headers", "Pass all request headers on, and turn the proxy's cache off."
	var faults []string
	for _, sent := range [][]string{
		{"PUT", "If", "(<urn:uuid:doctor>)", "If-Match", httpserver.ProbeETag, "If-None-Match", `"other"`, "X-OC-Mtime", "1", "OC-Checksum", "SHA1:0"},
		{"COPY", "Depth", "infinity", "Overwrite", "F"},
		{"LOCK", "Timeout", "Second-60", "Lock-Token", "<urn:uuid:doctor>"},
		{"GET", "Range", "bytes=0-", "Cookie", "doctor=probe"},
	} {
		a := c.ask(ctx, sent[0], plainPath, sent[1:]...)
		if a.echo == nil {
			faults = append(faults, sent[0]+" with "+sent[1]+" gets "+a.String())
			continue
		}
		for header := range slices.Chunk(sent[1:], 2) {
			if a.echo.Header.Get(header[0]) != header[1] {
				faults = append(faults, header[0]+" is dropped or changed")
			}
		}
	}
	return verdict(subject, faults, "Conditions, locks, depths and ranges arrive.", change)
}

func (c *client) checkETag(ctx context.Context) finding.Finding {
	const subject = "proxy.etag"
	// The echo of the padding is long enough to be worth compressing.
	a := c.ask(ctx, http.MethodGet, plainPath+".html", "Accept-Encoding", "gzip, br, zstd", "Simpan-Padding", strings.Repeat("x", 2000))
	const change = "Turn compression off for this host: in nginx, gzip off; in Caddy, no encode."
	switch etag := a.header.Get("ETag"); {
	case a.header.Get(httpserver.ProbeHeader) != httpserver.ProbeEchoed:
		return finding.Failure(subject, "A download of an HTML file gets "+a.String()+".", "Pass every path on as it is.")
	case etag != httpserver.ProbeETag:
		return finding.Failure(subject, fmt.Sprintf("The ETag %s comes back as '%.60s', so conditional saves fail.", httpserver.ProbeETag, etag), change)
	case a.header.Get("Content-Encoding") != "":
		return finding.Warning(subject, "The proxy compresses downloads, so clients cannot resume them or see their length.", change)
	}
	return finding.OK(subject, "Answers keep their ETags, and are not compressed.")
}
