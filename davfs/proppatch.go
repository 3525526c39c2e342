package davfs

import (
	"encoding/xml"
	"fmt"
	"net/http"

	"github.com/dustin/go-humanize"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

const win32Modified = "Win32LastModifiedTime"

// patch is a PROPPATCH as it is read: the edit, and what becomes of each property.
type patch struct {
	edit     drive.PropertyEdit
	names    []xml.Name
	statuses map[xml.Name]int
	values   serializer
}

func (x *exchange) proppatch() error {
	root, err := x.readXML("propertyupdate")
	if err != nil {
		return err
	}
	if root == nil {
		return fault.New(fault.Invalid, "PROPPATCH needs a propertyupdate body")
	}
	p := &patch{edit: drive.PropertyEdit{Conditions: x.conditions}, statuses: map[xml.Name]int{}, values: serializer{limit: x.limits.BodyBytes}}
	for _, instruction := range root.elements() {
		prop, isSet := instruction.child(dav("prop")), instruction.name == dav("set")
		if prop == nil || !isSet && instruction.name != dav("remove") {
			continue
		}
		for _, property := range prop.elements() {
			p.note(property.name, x.readInstruction(p, property, isSet))
			if p.values.overflowed() {
				return fault.Newf(fault.TooLarge, "a file can have at most %d properties, of %s together",
					x.limits.Properties, humanize.IBytes(uint64(x.limits.PropertyBytes)))
			}
		}
	}
	if err := x.drive.EditProperties(x.ctx, x.c, x.path, p.edit); err != nil {
		return err
	}
	x.answerXML(http.StatusMultiStatus, p.answer(x.href()))
	return nil
}

// readInstruction adds one property to the edit, and returns its status.
func (x *exchange) readInstruction(p *patch, property *element, isSet bool) int {
	name, valid := property.name, true
	p.values.limit -= int64(len(name.Space)) // each name is echoed in the answer
	switch {
	case name == xml.Name{Space: ownCloudSpace, Local: "checksums"}:
		return http.StatusOK // rclone sets it along with the time; the server's own stands
	case isSet && name == dav("lastmodified"):
		p.edit.Modified, valid = parseUnixTime(property.innerText())
	case isSet && name == dav("getlastmodified"):
		p.edit.Modified, valid = parseDate(property.innerText())
	case x.live().byName[name] != nil || name.Space == simpanSpace:
		return http.StatusForbidden
	default:
		if date, ok := parseDate(property.innerText()); ok && isSet && name == (xml.Name{Space: microsoftSpace, Local: win32Modified}) {
			p.edit.Modified = date
		}
		start := len(p.values.out)
		if isSet {
			p.values.property(property)
		}
		p.edit.Properties = append(p.edit.Properties, drive.Property{Space: name.Space, Name: name.Local, XML: string(p.values.out[start:])})
	}
	if !valid {
		return http.StatusConflict
	}
	return http.StatusOK
}

func (p *patch) note(name xml.Name, status int) {
	if p.statuses[name] == 0 {
		p.names = append(p.names, name)
	}
	p.statuses[name] = max(p.statuses[name], status)
	p.edit.CheckOnly = p.edit.CheckOnly || status != http.StatusOK
}

func (p *patch) answer(href []byte) []byte {
	out := append(append([]byte(multistatus+"<D:response><D:href>"), href...), "</D:href>"...)
	for _, status := range []int{http.StatusForbidden, http.StatusConflict, http.StatusOK} {
		var names []byte
		for _, name := range p.names {
			if p.statuses[name] == status {
				names = append(names, emptyElement(name)...)
			}
		}
		if names == nil && (status != http.StatusOK || len(p.names) > 0) {
			continue
		}
		var cause string
		switch {
		case status == http.StatusForbidden:
			cause = "<D:error><D:cannot-modify-protected-property/></D:error>"
		case status == http.StatusConflict:
			cause = "<D:responsedescription>the value is not a time</D:responsedescription>"
		case p.edit.CheckOnly:
			status = http.StatusFailedDependency
		}
		out = fmt.Appendf(out, "%s%s</D:prop><D:status>HTTP/1.1 %d %s</D:status>%s</D:propstat>", startPropstat, names, status, http.StatusText(status), cause)
	}
	return append(out, "</D:response>\n"+endMultistatus...)
}
