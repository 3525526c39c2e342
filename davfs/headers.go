package davfs

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

func (x *exchange) readConditions() (c drive.Conditions, err error) {
	header := x.r.Header
	c.ExactCase, c.DeletesAfterFailure = x.client == rclone, x.client == rclone
	x.syncConditions(&c)
	c.OwnLocksPass = x.client == office && x.r.Method == "PROPPATCH"
	if c.IfMatch, err = parseETags("If-Match", header["If-Match"], false); err != nil {
		return c, err
	}
	if c.IfNoneMatch, err = parseETags("If-None-Match", header["If-None-Match"], true); err != nil {
		return c, err
	}
	if since := header.Get("If-Unmodified-Since"); since != "" {
		c.IfUnmodifiedSince, _ = http.ParseTime(since) // a bad date is to be ignored (RFC 9110, section 13.1.4)
	}
	if token := header.Get("Lock-Token"); token != "" { // Word sends this instead of If
		c.Tokens = append(c.Tokens, parseToken(token))
	}
	if len(header["If"]) == 0 {
		return c, nil
	}
	lists, err := parseIf(strings.Join(header["If"], " "))
	for _, list := range lists {
		c.If = append(c.If, drive.StateList{Resource: x.taggedResource(list.tag), Terms: list.terms})
		for _, term := range list.terms {
			if term.ETag == "" {
				c.Tokens = append(c.Tokens, term.Token)
			}
		}
	}
	return c, err
}

// taggedResource is nil for the request's own. A tag that names nothing here gets a path that has no state.
func (x *exchange) taggedResource(tag string) *drive.Path {
	if tag == "" {
		return nil
	}
	path, err := x.resolveURL(tag)
	if err != nil {
		return &drive.Path{Area: paths.Unknown}
	}
	if path.Equal(x.path) {
		return nil
	}
	return &path
}

// parseETags reads a list of entity tags. Unless the comparison is weak, a weak tag stays weak and matches nothing.
func parseETags(name string, values []string, weak bool) (tags []string, err error) {
	const separators = " \t,"
	list := strings.Join(values, ",")
	if list == "" {
		return nil, nil
	}
	for rest := strings.TrimLeft(list, separators); rest != "" || tags == nil; rest = strings.TrimLeft(rest, separators) {
		var ok bool
		tag := "*"
		if rest, ok = strings.CutPrefix(rest, "*"); !ok {
			after, isWeak := strings.CutPrefix(rest, "W/")
			if tag, rest, ok = cutETag(after, ","); isWeak && !weak {
				tag = "W/" + tag
			}
		}
		if !ok || rest != "" && strings.IndexAny(rest, separators) != 0 {
			return nil, fault.Newf(fault.Invalid, "the %s header is malformed", name)
		}
		tags = append(tags, tag)
	}
	return tags, nil
}

// depth reads the Depth header. Its absence means infinity.
func (x *exchange) depth() (drive.Depth, error) {
	switch value := strings.ToLower(strings.TrimSpace(x.r.Header.Get("Depth"))); value {
	case "0":
		return drive.Itself, nil
	case "1":
		return drive.Children, nil
	case "", "infinity":
		return drive.Everything, nil
	default:
		return 0, fault.Newf(fault.Invalid, "Depth must be 0, 1 or infinity, not %q", value)
	}
}

// clientTime reads X-OC-Mtime, and tells the client that it was taken. The time is zero without the header.
func (x *exchange) clientTime() (time.Time, error) {
	value := x.r.Header.Get("X-OC-Mtime")
	if value == "" {
		return time.Time{}, nil
	}
	modified, ok := parseUnixTime(value)
	if !ok {
		return time.Time{}, fault.Newf(fault.Invalid, "X-OC-Mtime must be a time in Unix seconds, not %q", value)
	}
	x.w.Header().Set("X-OC-Mtime", "accepted")
	return modified, nil
}

// isFileTime reports whether Windows, HTTP and JSON can all hold a time in Unix seconds.
func isFileTime(seconds int64) bool {
	const year1601, year10000 = -11_644_473_600, 253_402_300_800
	return seconds >= year1601 && seconds < year10000
}

func parseUnixTime(text string) (time.Time, bool) {
	whole, _, _ := strings.Cut(strings.TrimSpace(text), ".")
	seconds, err := strconv.ParseInt(whole, 10, 64)
	return time.Unix(seconds, 0), err == nil && isFileTime(seconds)
}

// parseDate also takes a day of the month without its leading zero, as WinSCP sends it.
func parseDate(text string) (time.Time, bool) {
	for _, layout := range []string{"Mon, 2 Jan 2006 15:04:05 MST", "Mon, 2 Jan 2006 15:04:05 -0700", time.RFC3339, time.RFC850, time.ANSIC} {
		if date, err := time.Parse(layout, strings.TrimSpace(text)); err == nil && isFileTime(date.Unix()) {
			return date, true
		}
	}
	return time.Time{}, false
}

// announcedLength reads a header that gives a length, or returns -1 without it.
func (x *exchange) announcedLength(name string) (int64, error) {
	value := x.r.Header.Get(name)
	if value == "" {
		return -1, nil
	}
	length, err := strconv.ParseInt(value, 10, 64)
	if err != nil || length < 0 {
		return 0, fault.Newf(fault.Invalid, "%s must be a number of bytes, not %q", name, value)
	}
	return length, nil
}
