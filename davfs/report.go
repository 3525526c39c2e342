package davfs

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"simpan/internal/drive/feed"

	"simpan/internal/fault"
)

const (
	// A sync token must be a URI.
	syncTokenPrefix = "urn:simpan:sync:" //nolint:gosec // not a secret
	// maxSyncResults is where a report is truncated if the client sets no lower limit.
	maxSyncResults = 10_000
)

// report serves sync-collection (RFC 6578), which is the only report.
func (x *exchange) report() error {
	body, err := x.readBody()
	if err != nil {
		return err
	}
	root, err := parseXML(body, x.r.Header.Get("Content-Type"), x.limits.XMLDepth)
	switch {
	case err != nil:
		return fault.Newf(fault.Invalid, "the XML body is malformed: %v", err)
	case root == nil:
		return fault.New(fault.Invalid, "REPORT needs a body that names the report")
	case root.name != dav("sync-collection"):
		return x.failCondition("supported-report", "the only report here is sync-collection")
	}
	err = x.syncCollection(root)
	switch {
	case errors.Is(err, feed.ErrNotFollowed):
		return x.failCondition("supported-report", feed.ErrNotFollowed.Message)
	case fault.Is(err, fault.Gone):
		return x.failCondition("valid-sync-token", strings.ReplaceAll(fault.Of(err).Message, "cursor", "sync token"))
	}
	return err
}

// failCondition names a precondition that the request has not met (RFC 3253, section 1.6).
func (x *exchange) failCondition(name, message string) error {
	body := []byte(xmlHeader + `<D:error xmlns:D="DAV:"><D:` + name + `/><S:message xmlns:S="` + simpanSpace + `">`)
	x.answerXML(http.StatusForbidden, append(appendText(body, message), "</S:message></D:error>\n"...))
	return nil
}

func (x *exchange) syncCollection(root *element) error {
	o, err := x.readSyncOptions(root)
	if err != nil {
		return err
	}
	q, prop := &propfindRequest{}, root.child(dav("prop"))
	if prop == nil {
		return fault.New(fault.Invalid, "sync-collection must hold a prop element")
	}
	if err := x.askByName(q, prop); err != nil {
		return err
	}
	if err := x.checkListing(); err != nil {
		return err
	}
	o.Detail = q.detail
	l := x.newListing(q)
	defer l.close()
	if err := cmp.Or(l.takeSyncTokens(), l.takeFingerprint()); err != nil {
		return err
	}
	token, truncated, err := x.drive.Feed.Sync(x.ctx, x.c, x.path, o, l.add, l.addRemoved)
	if err != nil {
		return err
	}
	if truncated {
		l.startResponse(nil, true)
		l.out = append(l.out, "<D:status>HTTP/1.1 507 Insufficient Storage</D:status><D:error><D:number-of-matches-within-limits/></D:error></D:response>\n"...)
	}
	l.out = append(l.out, "<D:sync-token>"+syncTokenPrefix+token+"</D:sync-token>\n"...)
	return l.send()
}

// takeSyncTokens comes before the listing itself, so that no change falls between the two.
func (l *listing) takeSyncTokens() (err error) {
	if l.request.asksFor(dav("sync-token")) {
		l.syncTokens, err = l.x.drive.Feed.SyncTokens(l.x.ctx, l.x.c, l.x.path)
	}
	return err
}

func (l *listing) addRemoved(names []string, isFolder bool) error {
	l.startResponse(names, isFolder)
	l.out = append(l.out, "<D:status>HTTP/1.1 404 Not Found</D:status></D:response>\n"...)
	return l.turnPage()
}

func (x *exchange) readSyncOptions(root *element) (o feed.SyncOptions, err error) {
	token := root.child(dav("sync-token"))
	if token == nil {
		return o, fault.New(fault.Invalid, "sync-collection must hold a sync-token element, which is empty the first time")
	}
	if text := strings.TrimSpace(token.innerText()); text != "" {
		var ours bool
		if o.Token, ours = strings.CutPrefix(text, syncTokenPrefix); !ours || o.Token == "" {
			return o, fault.New(fault.Gone, "this is not a sync token of this server; start again without one")
		}
	}
	// Clients written to the drafts give the level as Depth (appendix A), and many others send both.
	level := x.r.Header.Get("Depth")
	if e := root.child(dav("sync-level")); e != nil {
		level = e.innerText()
	}
	switch strings.ToLower(strings.TrimSpace(level)) {
	case "1":
	case "infinite", "infinity":
		o.Deep = true
	default:
		return o, fault.New(fault.Invalid, "sync-level must be 1 or infinite")
	}
	o.Limit, err = readSyncLimit(root.child(dav("limit")))
	return o, err
}

func readSyncLimit(limit *element) (int, error) {
	if limit == nil {
		return maxSyncResults, nil
	}
	if results := limit.child(dav("nresults")); results != nil {
		if n, err := strconv.Atoi(strings.TrimSpace(results.innerText())); err == nil && n > 0 {
			return min(n, maxSyncResults), nil
		}
	}
	return 0, fault.New(fault.Invalid, "limit must hold nresults, a number above zero")
}
