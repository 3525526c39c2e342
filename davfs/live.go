package davfs

import (
	"encoding/hex"
	"encoding/xml"
	"strconv"
	"time"

	"simpan/internal/caller"
	"simpan/internal/drive/paths"

	"github.com/google/uuid"

	"simpan/internal/drive"
)

const (
	simpanSpace    = "urn:simpan:dav"
	ownCloudSpace  = "http://owncloud.org/ns"
	microsoftSpace = "urn:schemas-microsoft-com:"
)

// allpropVisibility says who gets a live property without naming it.
type allpropVisibility int8

const (
	onlyByName allpropVisibility = iota
	// allButWindows keeps allprop lean for Explorer, which gives up on a megabyte of listing.
	allButWindows
	everyone
)

// liveProperty is a property that the server computes.
type liveProperty struct {
	name       xml.Name
	start, end string
	visibility allpropVisibility
	needs      drive.Detail
	has        func(*resource) bool
	value      func(out []byte, r *resource) []byte
}

func (p *liveProperty) appendTo(out []byte, r *resource) []byte {
	opened := len(out) + len(p.start)
	if out = p.value(append(out, p.start...), r); len(out) == opened {
		return append(out[:opened-1], "/>"...)
	}
	return append(out, p.end...)
}

// resource is an entry as a client is shown it.
type resource struct {
	*drive.Entry
	shownName string
	// href is escaped, and lacks a folder's final slash.
	href []byte
	// hasFeed is true where sync-collection is served. syncToken is set there if it was asked for.
	hasFeed   bool
	syncToken string
	// The rest is for the sync clients' properties.
	caller      *caller.Caller
	can         drive.Abilities
	inShared    bool
	fingerprint uuid.UUID
}

type liveProperties struct {
	all    []*liveProperty
	byName map[xml.Name]*liveProperty
}

func (l *liveProperties) add(space, local string, visibility allpropVisibility, needs drive.Detail, has func(*resource) bool, value func([]byte, *resource) []byte) {
	tag := map[string]string{davSpace: "D:", simpanSpace: "S:", ownCloudSpace: "oc:"}[space] + local
	p := &liveProperty{xml.Name{Space: space, Local: local}, "<" + tag + ">", "</" + tag + ">", visibility, needs, has, value}
	l.all, l.byName[p.name] = append(l.all, p), p
}

func always(*resource) bool     { return true }
func isFile(e *resource) bool   { return !e.IsFolder }
func isStored(e *resource) bool { return e.ID != uuid.Nil }
func hasETag(e *resource) bool  { return e.HasETag() }
func hasQuota(e *resource) bool { return e.IsFolder && e.Quota != nil }

func number(of func(*resource) int64) func([]byte, *resource) []byte {
	return func(out []byte, r *resource) []byte { return strconv.AppendInt(out, of(r), 10) }
}

func text(of func(*resource) string) func([]byte, *resource) []byte {
	return func(out []byte, r *resource) []byte { return appendText(out, of(r)) }
}

func newLiveProperties() liveProperties {
	l := liveProperties{byName: map[xml.Name]*liveProperty{}}
	nothing, identity, stamps := drive.Detail{}, drive.Detail{Identity: true}, drive.Detail{Stamps: true}
	l.add(davSpace, "resourcetype", everyone, nothing, always, appendResourceType)
	l.add(davSpace, "getcontentlength", everyone, nothing, isFile, number(func(r *resource) int64 { return r.Size }))
	l.add(davSpace, "getlastmodified", everyone, stamps, always, appendModified)
	l.add(davSpace, "creationdate", everyone, identity, always, func(out []byte, r *resource) []byte { return r.Created.UTC().AppendFormat(out, time.RFC3339) })
	l.add(davSpace, "getetag", everyone, stamps, hasETag, func(out []byte, r *resource) []byte { return r.AppendETag(out) })
	l.add(davSpace, "getcontenttype", allButWindows, nothing, isFile, text(func(r *resource) string { return paths.ContentType(r.Name) }))
	l.add(davSpace, "displayname", allButWindows, nothing, always, text(func(r *resource) string { return r.shownName }))
	l.add(davSpace, "supportedlock", allButWindows, nothing, always, appendSupportedLock)
	l.add(davSpace, "lockdiscovery", allButWindows, drive.Detail{Locks: true}, always, appendLockDiscovery)

	const legacyBlock = 512
	quota := drive.Detail{Quota: true}
	l.add(davSpace, "quota-available-bytes", onlyByName, quota, hasQuota, number(func(r *resource) int64 { return r.Quota.Available() }))
	l.add(davSpace, "quota-used-bytes", onlyByName, quota, hasQuota, number(func(r *resource) int64 { return r.Quota.Used }))
	l.add(davSpace, "quota", onlyByName, quota, hasQuota, number(func(r *resource) int64 { return r.Quota.Limit / legacyBlock }))
	l.add(davSpace, "quotaused", onlyByName, quota, hasQuota, number(func(r *resource) int64 { return r.Quota.Used / legacyBlock }))
	l.add(ownCloudSpace, "checksums", onlyByName, drive.Detail{Checksums: true}, func(e *resource) bool { return e.Sums != nil }, appendChecksums)

	l.add(davSpace, "supported-report-set", onlyByName, nothing, always, appendSupportedReports)
	l.add(davSpace, "sync-token", onlyByName, identity, func(r *resource) bool { return r.syncToken != "" },
		text(func(r *resource) string { return syncTokenPrefix + r.syncToken }))

	l.add(simpanSpace, "classification", allButWindows, identity, isStored, text(func(r *resource) string { return r.Label }))
	l.add(simpanSpace, "file-id", allButWindows, identity, isStored, text(func(r *resource) string { return r.ID.String() }))
	l.add(simpanSpace, "role", allButWindows, drive.Detail{Identity: true, Role: true}, isStored, text(func(r *resource) string { return r.Role.String() }))
	l.add(simpanSpace, "version", allButWindows, identity, isFile, number(func(r *resource) int64 { return int64(r.Version) }))
	return l
}

func appendResourceType(out []byte, r *resource) []byte {
	if r.IsFolder {
		return append(out, "<D:collection/>"...)
	}
	return out
}

func appendModified(out []byte, r *resource) []byte {
	return appendHTTPDate(out, r.Modified)
}

// appendHTTPDate is AppendFormat with http.TimeFormat, which would take a seventh of a listing's time.
func appendHTTPDate(out []byte, at time.Time) []byte {
	at = at.UTC()
	year, month, day := at.Date()
	hour, minute, second := at.Clock()
	two := func(out []byte, n int) []byte { return append(out, byte('0'+n/10), byte('0'+n%10)) }
	out = append(append(out, at.Weekday().String()[:3]...), ", "...)
	out = append(append(append(two(out, day), ' '), month.String()[:3]...), ' ')
	out = append(two(two(out, year/100), year%100), ' ')
	return append(two(append(two(append(two(out, hour), ':'), minute), ':'), second), " GMT"...)
}

func appendSupportedLock(out []byte, r *resource) []byte {
	if !r.Lockable {
		return out
	}
	return append(out, `<D:lockentry><D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>`+
		`<D:lockentry><D:lockscope><D:shared/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>`...)
}

func appendSupportedReports(out []byte, r *resource) []byte {
	if !r.hasFeed {
		return out
	}
	return append(out, "<D:supported-report><D:report><D:sync-collection/></D:report></D:supported-report>"...)
}

func appendChecksums(out []byte, r *resource) []byte {
	out = hex.AppendEncode(append(out, "<oc:checksum>SHA1:"...), r.Sums.SHA1[:])
	if r.Sums.MD5 != nil {
		out = hex.AppendEncode(append(out, " MD5:"...), r.Sums.MD5)
	}
	return append(out, "</oc:checksum>"...)
}
