package model

import (
	"fmt"
	"path"

	"simpan/internal/e2e/harness"
)

// renameOffline is what a sync client sends for a file that was renamed and edited: a deletion and a new file, in either order.
func (a *actor) renameOffline() {
	old := a.subject(func(id string) bool { return a.now.isFile(id) && a.now.isDocument(id) }, a.standsOut)
	name := fmt.Sprint(pick(a.random, path.Dir(old.path), a.folder().path), "/offline-", a.lastSize.Add(1), path.Ext(old.path))
	send := func(q *request, method, at, content string, headers ...string) bool {
		return a.note(q, a.Do(a.t, method, "/remote.php/dav/files/drive-"+a.person.ID+harness.Escape(at), []byte(content), headers...))
	}
	content := a.newContent()
	upload := &request{kind: "sync PUT", detail: fmt.Sprint(name, " ", len(content)), to: name, uploads: true, size: int64(len(content))}
	deletion := &request{kind: "sync DELETE", detail: old.path}
	steps := []func() bool{func() bool { return send(upload, "PUT", name, content) }, func() bool { return send(deletion, "DELETE", old.path, "") }}
	if a.oneIn(2) {
		steps[0], steps[1] = steps[1], steps[0]
	}
	// An entry of Shared is only set aside, and no client sends that.
	if path.Dir(old.path) != "/Shared" && send(&request{kind: "PROPFIND", detail: "the sync root", readOnly: true}, "PROPFIND", "/", "", "Depth", "1") &&
		steps[0]() && steps[1]() && a.now.isDocument(old.id) && len(a.now.places(a.person, old.path)) == 1 {
		a.last().renamed = renamed{to: name, label: a.now.Files[old.id].Label}
	}
}
