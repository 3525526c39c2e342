package model

import (
	"encoding/xml"
	"flag"
	"fmt"
	"slices"
	"strings"

	"simpan/internal/testenv"
)

var checkETags = flag.Bool("etags", false, "list everyone's drive after each step, and check that a folder's ETag never stands for two states")

// renamed is the new path of a file that a sync client has sent in two requests, and the label that it had.
type renamed struct {
	to    string
	label int
}

// checkRenamed checks that the second of the two leaves the new file with the old one's label.
func (c change) checkRenamed() error {
	for _, q := range c.requests {
		if q.renamed.to == "" {
			continue
		}
		level := 0
		for _, where := range c.after.places(q.by, q.renamed.to) { // two entries of Shared may have one name
			level = max(level, c.after.level(c.after.at(where)))
		}
		if level < q.renamed.label {
			return fmt.Errorf("%s had label %d before it was renamed and edited, and has %d", q.renamed.to, q.renamed.label, level)
		}
	}
	return nil
}

// checkFolderETags compares what is below each folder with what was there when its ETag was last seen.
func (r *round) checkFolderETags(p *person) {
	const properties = `<propfind xmlns="DAV:"><prop><getetag/><id xmlns="http://owncloud.org/ns"/><permissions xmlns="http://owncloud.org/ns"/></prop></propfind>`
	type entry struct {
		Href        string `xml:"href"`
		ETag        string `xml:"propstat>prop>getetag"`
		ID          string `xml:"propstat>prop>id"`
		Permissions string `xml:"propstat>prop>permissions"`
	}
	for _, area := range []string{"Home", "Shared", "Spaces"} {
		var listing struct {
			Entries []entry `xml:"response"`
		}
		answer := p.Do(r.t, "PROPFIND", "/remote.php/dav/files/drive-"+p.ID+"/"+area, []byte(properties), "Depth", "infinity")
		if answer.Status == 404 {
			continue // a home above its owner's clearance
		}
		testenv.Must(r.t, xml.Unmarshal(answer.Want(r.t, 207).Body, &listing))
		for _, folder := range listing.Entries {
			var below []string
			for _, e := range listing.Entries {
				if name, inside := strings.CutPrefix(e.Href, folder.Href); inside && name != "" && strings.HasSuffix(folder.Href, "/") {
					below = append(below, fmt.Sprint(name, " ", e.ID, " ", e.Permissions, " ", e.ETag))
				}
			}
			slices.Sort(below)
			key := folder.Href + folder.ETag
			if earlier, seen := r.belowETags[key]; seen && !slices.Equal(earlier, below) {
				r.t.Fatalf("for %s, %s has the ETag %s both with %q and with %q", p.name, folder.Href, folder.ETag, earlier, below)
			}
			r.belowETags[key] = below
		}
	}
}
