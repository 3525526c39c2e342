package davfs

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"slices"

	"simpan/internal/drive/feed"
	"simpan/internal/drive/paths"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

// Every name that is asked for is repeated for every entry, so the request must be small.
const maxAskedBytes = 32 << 10

// propfindRequest is what a PROPFIND asks of each resource.
type propfindRequest struct {
	// all is allprop or propname, and namesOnly tells which.
	all, namesOnly bool
	asked          []askedProperty
	detail         drive.Detail
}

type askedProperty struct {
	name xml.Name
	live *liveProperty
	// absent is written for a resource that lacks the property. It is empty for one that was not named.
	absent string
}

func (x *exchange) propfind() error {
	depth, err := x.depth()
	if err != nil {
		return err
	}
	q, err := x.readPropfind()
	if err != nil {
		return err
	}
	if err := x.checkListing(); err != nil {
		return err
	}
	l := x.newListing(q)
	defer l.close()
	if err := cmp.Or(l.takeSyncTokens(), l.takeFingerprint()); err != nil {
		return err
	}
	if x.syncs {
		err = l.listForSync(depth)
	} else {
		err = x.drive.Browse(x.ctx, x.c, x.path, depth, q.detail, l.add)
	}
	if err != nil {
		return err
	}
	return l.send()
}

func (x *exchange) readPropfind() (*propfindRequest, error) {
	root, err := x.readXML("propfind")
	if err != nil {
		return nil, err
	}
	q := &propfindRequest{all: true}
	var named *element
	if root != nil {
		prop, allprop, propname := root.child(dav("prop")), root.child(dav("allprop")), root.child(dav("propname"))
		if forms := slices.DeleteFunc([]*element{prop, allprop, propname}, func(e *element) bool { return e == nil }); len(forms) != 1 {
			return nil, fault.New(fault.Invalid, "propfind must hold exactly one of prop, allprop and propname")
		}
		if q.all, q.namesOnly, named = prop == nil, propname != nil, prop; allprop != nil {
			named = root.child(dav("include"))
		}
	}
	if named != nil {
		if err := x.askByName(q, named); err != nil {
			return nil, err
		}
	}
	if q.all {
		x.askForAll(q)
	}
	return q, nil
}

func (x *exchange) askByName(q *propfindRequest, names *element) error {
	size := 0
	for _, e := range names.elements() {
		if q.asksFor(e.name) {
			continue
		}
		p := askedProperty{name: e.name, live: x.live().byName[e.name], absent: emptyElement(e.name)}
		if size += len(p.absent); size > maxAskedBytes {
			return fault.Newf(fault.Invalid, "the names of the properties asked for come to more than %d bytes", maxAskedBytes)
		}
		// Quota can delay a mount on recent macOS by a minute and a half.
		if p.live != nil && p.live.needs.Quota && x.client == finder && x.c != nil && !x.c.Tenant.Settings.FinderQuota {
			p.live = nil
		}
		q.ask(p)
	}
	return nil
}

func (x *exchange) askForAll(q *propfindRequest) {
	least := allButWindows
	if q.namesOnly {
		least = onlyByName
	} else if x.client == webClient {
		least = everyone
	}
	// Windows asks for the top folder all the time, and makes no use of its ETag or time.
	q.detail.Properties, q.detail.PlainVirtual = true, x.client == webClient || x.client == office
	for _, live := range x.live().all {
		if live.visibility >= least && !slices.ContainsFunc(q.asked, func(p askedProperty) bool { return p.live == live }) {
			q.ask(askedProperty{name: live.name, live: live})
		}
	}
}

func (q *propfindRequest) asksFor(name xml.Name) bool {
	return slices.ContainsFunc(q.asked, func(p askedProperty) bool { return p.name == name })
}

func (q *propfindRequest) ask(p askedProperty) {
	q.asked = append(q.asked, p)
	if p.live == nil {
		q.detail.Properties = true
		return
	}
	q.detail = q.detail.With(p.live.needs)
}

// listing builds a multistatus answer. It is sent only when it is complete, since a sync client takes a short one for deletions.
type listing struct {
	spool
	x       *exchange
	request *propfindRequest
	// base is the request's href, without a final slash.
	base     []byte
	resource resource
	missing  []byte
	// syncTokens is set if the request asks for them.
	syncTokens func([]string, *drive.Entry) string
}

func (x *exchange) newListing(q *propfindRequest) *listing {
	l := &listing{x: x, request: q, base: bytes.TrimRight(x.href(), "/")}
	l.resource.caller, l.resource.inShared = x.c, x.path.Area == paths.Shared
	l.open()
	l.out = append(l.out, multistatus...)
	return l
}

func (l *listing) startResponse(names []string, isFolder bool) {
	r := &l.resource
	r.href = append(r.href[:0], l.base...)
	for _, name := range names {
		r.href = appendEscapedPath(append(r.href, '/'), l.x.client.shown(name))
	}
	out := append(append(l.out, "<D:response><D:href>"...), r.href...)
	if isFolder {
		out = append(out, '/')
	}
	l.out = append(out, "</D:href>"...)
}

func (l *listing) add(names []string, e *drive.Entry) error {
	var can drive.Abilities
	if l.x.syncs {
		can = drive.AbilitiesOn(l.x.c, e)
	}
	return l.addWith(names, e, can)
}

func (l *listing) addWith(names []string, e *drive.Entry, can drive.Abilities) error {
	r := &l.resource
	r.can = can
	r.Entry, r.shownName, r.hasFeed = e, l.x.client.shown(e.Name), feed.Serves(l.x.path, names, e)
	if l.syncTokens != nil {
		r.syncToken = l.syncTokens(names, e)
	}
	l.startResponse(names, e.IsFolder)
	out := l.out
	// What was found comes first: rclone before 1.75 reads only the first propstat.
	beforeFound := len(out)
	out = append(out, startPropstat...)
	if out = l.appendFound(out); len(out) > beforeFound+len(startPropstat) || len(l.missing) == 0 {
		out = append(out, "</D:prop><D:status>HTTP/1.1 200 OK</D:status></D:propstat>"...)
	} else {
		out = out[:beforeFound]
	}
	if len(l.missing) > 0 {
		out = append(append(append(out, startPropstat...), l.missing...), "</D:prop><D:status>HTTP/1.1 404 Not Found</D:status></D:propstat>"...)
	}
	l.out = append(out, "</D:response>\n"...)
	return l.turnPage()
}

const startPropstat = "<D:propstat><D:prop>"

// appendFound writes the properties that the resource has, and notes in missing those that it lacks.
func (l *listing) appendFound(out []byte) []byte {
	r, q := &l.resource, l.request
	l.missing = l.missing[:0]
	for i := range q.asked {
		p := &q.asked[i]
		dead := slices.IndexFunc(r.Properties, func(d drive.Property) bool { return d.Name == p.name.Local && d.Space == p.name.Space })
		switch isLive := p.live != nil && p.live.has(r); {
		case isLive && q.namesOnly:
			out = append(append(out, p.live.start...), p.live.end...)
		case isLive:
			out = p.live.appendTo(out, r)
		case dead < 0:
			l.missing = append(l.missing, p.absent...)
		case !q.all:
			out = appendDead(out, r, r.Properties[dead])
		}
	}
	for _, dead := range r.Properties {
		if q.namesOnly {
			out = append(out, emptyElement(xml.Name{Space: dead.Space, Local: dead.Name})...)
		} else if q.all {
			out = appendDead(out, r, dead)
		}
	}
	return out
}

func appendDead(out []byte, r *resource, p drive.Property) []byte {
	// Explorer prefers its own time, which would go stale when another client writes.
	if p.Space == microsoftSpace && p.Name == win32Modified {
		out = appendModified(append(out, `<Z:`+win32Modified+` xmlns:Z="`+microsoftSpace+`">`...), r)
		return append(out, `</Z:`+win32Modified+`>`...)
	}
	return append(out, p.XML...)
}

func (l *listing) send() error {
	l.out = append(l.out, endMultistatus...)
	return l.sendTo(l.x)
}
