//go:build linux

package faults

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// forms is the folder that each case begins as a copy of. A folder has no content.
var forms = map[string]string{
	"": "", "/letter.txt": "Dear", "/minutes.txt": "Present",
	"/annexes": "", "/annexes/a.txt": "First annex", "/annexes/b.txt": "Second annex", "/annexes/empty": "",
}

// caseFile is a folder in the space, one in the home, and what they should hold.
type caseFile struct {
	name, inSpace, inHome string
	tree                  tree
	etag, disposalID      string
}

// handleCase takes a folder through every kind of change that locks more than one file.
func (k *clerk) handleCase() {
	name := fmt.Sprintf("%scase%d", k.name, len(k.closed))
	c := &caseFile{name: name, inSpace: space + "/" + name, inHome: "/Home/" + name, tree: tree{}}
	k.current = c
	draft, final, record, spare := c.inSpace+"/draft", c.inSpace+"/final", c.inSpace+"/record", c.inSpace+"/spare"

	k.makeFolder(c.inSpace)
	k.transfer("COPY", space+"/forms", draft, func(t tree) {
		for path, content := range forms {
			t[draft+path] = itemOf(content)
		}
	})
	k.makeFolder(c.inHome)
	k.uploadInPieces(c.inHome+"/scan.bin", strings.Repeat(name, 4000), "and its end")
	k.move(c.inHome, draft+"/scans")
	k.saveByLink(draft+"/letter.txt", c.letter())
	k.spoilAndRollBack(draft)
	k.move(draft, final)

	finalID := k.idOf(final)
	raise := api("PUT", "/files/"+finalID+"/classification", `{"classification": "SULIT", "reason": "A case"}`)
	raise.effect = func(t tree) { t.label(final, "SULIT") }
	k.do(raise)
	k.grant("FILE_LOCK", finalID, "", nil)
	k.ask(request{method: "PUT", target: "/dav" + final + "/minutes.txt", body: "Under a hold"}).Want(k.t, http.StatusLocked)
	k.copy(final, record)
	k.grant("FILE_UNLOCK", finalID, "", nil)
	k.grant("CLASSIFICATION_DOWNGRADE", finalID, `, "classification": "TERHAD", "recursive": true`, func(t tree) { t.label(final, "TERHAD") })

	k.copy(record, spare)
	k.purge(spare)
	recordID := k.idOf(record)
	k.do(api("PUT", "/files/"+recordID+"/schedule", `{"schedule_id": %q, "closed_at": "2001-12-31"}`, k.scheduleID))
	c.disposalID = k.grant("DISPOSAL", recordID, `, "consent_reference": "ANM/7"`, func(t tree) { t.remove(record) })
	k.search(c)
	k.closed = append(k.closed, c)
}

func (c *caseFile) letter() string { return "A letter about " + c.name + "word" }

func (k *clerk) idOf(path string) string {
	return k.ask(api("GET", "/files?path="+path, "")).Want(k.t, 200).ID(k.t)
}

func (k *clerk) makeFolder(path string) {
	k.do(request{method: "MKCOL", target: "/dav" + path, ifDone: http.StatusMethodNotAllowed, effect: func(t tree) { t[path] = itemOf("") }})
}

func (k *clerk) transfer(method, from, to string, effect func(tree)) {
	ifDone := map[string]int{"COPY": http.StatusPreconditionFailed, "MOVE": http.StatusNotFound}[method]
	k.do(request{method: method, target: "/dav" + from, headers: []string{"Destination", "/dav" + to, "Overwrite", "F"}, ifDone: ifDone, effect: effect})
}

func (k *clerk) copy(from, to string) {
	k.transfer("COPY", from, to, func(t tree) { t.copy(from, to) })
}

func (k *clerk) move(from, to string) {
	k.transfer("MOVE", from, to, func(t tree) { t.copy(from, to); t.remove(from) })
}

func (k *clerk) remove(path string) {
	k.do(request{method: "DELETE", target: "/dav" + path, ifDone: http.StatusNotFound, effect: func(t tree) { t.remove(path) }})
}

func (k *clerk) purge(path string) {
	id := k.idOf(path)
	k.remove(path)
	purge := api("DELETE", "/trash/"+id, "")
	purge.ifDone = http.StatusNotFound
	k.do(purge)
	k.ask(api("POST", "/trash/"+id+"/restore", "{}")).Want(k.t, http.StatusNotFound)
}

func (k *clerk) uploadInPieces(path string, pieces ...string) {
	upload := "/remote.php/dav/uploads/" + k.client.Email + "/" + k.current.name
	k.do(request{method: "MKCOL", target: upload, ifDone: http.StatusMethodNotAllowed})
	for i, piece := range pieces {
		k.do(request{method: "PUT", target: fmt.Sprint(upload, "/", i+1), body: piece})
	}
	k.do(request{
		method: "MOVE", target: upload + "/.file", ifDone: http.StatusNotFound,
		headers: []string{"Destination", "/remote.php/dav/files/" + k.client.Email + strings.TrimPrefix(path, "/Home")},
		effect:  func(t tree) { t[path] = itemOf(strings.Join(pieces, "")) },
	})
}

func (k *clerk) saveByLink(path, content string) {
	link, err := url.Parse(harness.Decode[struct{ URL string }](k.t, k.do(api("POST", "/files/"+k.idOf(path)+"/edit-link", "{}"))).URL)
	testenv.Must(k.t, err)
	k.do(request{by: &harness.Client{}, method: "PUT", target: link.Path, body: content, effect: func(t tree) { t[path] = itemOf(content) }})
}

func (k *clerk) spoilAndRollBack(folder string) {
	sound, moment := maps.Clone(k.current.tree), time.Now()
	for _, path := range []string{folder + "/minutes.txt", folder + "/ransom.txt"} {
		k.do(request{method: "PUT", target: "/dav" + path, body: "Pay", effect: func(t tree) { t[path] = itemOf("Pay") }})
	}
	k.remove(folder + "/annexes")
	k.move(folder+"/scans", folder+"/hidden")
	rollback := api("POST", "/rollback", `{"path": %q, "to": %q}`, folder, moment.Format(time.RFC3339Nano))
	rollback.effect = func(t tree) { clear(t); maps.Copy(t, sound) }
	k.do(rollback)
}

// grant has a request filed and approved, and gives its id.
func (k *clerk) grant(kind, fileID, fields string, effect func(tree)) string {
	file := api("POST", "/governance/requests", `{"type": %q, "target_file_id": %q, "title": "A case"%s}`, kind, fileID, fields)
	file.ifDone = http.StatusConflict
	k.do(file)
	list := api("GET", "/governance/requests?file_id="+fileID+"&type="+kind, "")
	filed := harness.Decode[struct{ Items []struct{ ID string } }](k.t, k.ask(list).Want(k.t, 200)).Items
	if len(filed) != 1 {
		k.giveUp(list, "%d requests, want one", len(filed))
	}
	approve := api("POST", "/governance/requests/"+filed[0].ID+"/approve", "{}")
	approve.by, approve.effect, approve.ifDone = k.reviewer, effect, http.StatusConflict
	k.do(approve)
	return filed[0].ID
}

// search looks for the letter by its content. The index may lack it, but must not give the copies that were destroyed.
func (k *clerk) search(c *caseFile) (found bool) {
	r := api("GET", "/search?q="+c.name+"word", "")
	results := harness.Decode[struct{ Items []struct{ Path string } }](k.t, k.ask(r).Want(k.t, 200)).Items
	if len(results) > 1 || len(results) == 1 && results[0].Path != c.inSpace+"/final/letter.txt" {
		k.giveUp(r, "found %v", results)
	}
	return len(results) == 1
}

// verify wants every closed case to be as it was left, whatever has struck since.
func (k *clerk) verify() {
	for _, c := range k.closed {
		if seen := k.look(c); !maps.Equal(seen, c.tree) {
			k.t.Errorf("%s was closed as %v, and is now %v", c.name, c.tree, seen)
		}
		for path, it := range c.tree {
			if it.sha1 != "" && itemOf(k.client.DAV(k.t, "GET", path, "").Want(k.t, 200).Text()).sha1 != it.sha1 {
				k.t.Errorf("%s has other content than was written", path)
			}
		}
		k.client.API(k.t, "GET", "/governance/requests/"+c.disposalID+"/certificate", nil).WantCause(k.t, 200, sumOf([]byte(c.letter())))
	}
}
