package clients

import (
	"strings"
	"testing"
)

// classified makes a secret document that is shared with the editor, in a folder that the colleague may edit.
func (w world) classified(t *testing.T) (folder, file) {
	t.Helper()
	f := w.newFolder(t, w.colleague)
	document := w.owner.putLabelled(t, f.home+"/plan "+f.Name+".txt", "the plan of "+f.Name, secret)
	w.owner.share(t, document, w.editor, "editor")
	return f, document
}

// isStranger checks that a file took no more from the one that had its name than, perhaps, the label.
func (w world) isStranger(t *testing.T, f, original file, label string) {
	t.Helper()
	if f.ID == original.ID {
		t.Error("the new file took the old one's id")
	}
	equal(t, "label", f.Label, label)
	equal(t, "version", f.Version, 1)
	sameSet(t, "shares", w.owner.shares(t, f))
}

// setAside covers what becomes of a name that a document has left.
func (w world) setAside(t *testing.T) {
	runAll(t, map[string]func(*testing.T){
		"a backup name keeps a copy at the same label": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, document.Path+"~")
			equal(t, "id", w.owner.put(t, document.Path, "revised").ID, document.ID)
			w.isStranger(t, w.owner.file(t, document.Path+"~"), document, secret)
			w.owner.reads(t, document.Path+"~", "the plan of "+f.Name)
		},
		"an editor that gives up renames the backup back": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, f.home+"/~WRL0001.tmp")
			w.owner.move(t, f.home+"/~WRL0001.tmp", document.Path)
			after := w.owner.file(t, document.Path)
			equal(t, "id", after.ID, document.ID)
			equal(t, "version", after.Version, 1)
			sameSet(t, "names", w.owner.list(t, f.home), document.Name)
		},
		"past the window a deleted name gives only its label": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.delete(t, document.Path)
			w.outlastWindow(t, document.ID)
			w.isStranger(t, w.owner.put(t, document.Path, "later"), document, secret)
			equal(t, "files in the trash", len(w.owner.trash(t, f.home, false)), 1)
		},
		"past the window a backed-up name gives only its label": func(t *testing.T) {
			_, document := w.classified(t)
			w.owner.move(t, document.Path, document.Path+"~")
			w.outlastWindow(t, document.ID)
			w.owner.lock(t, document.Path)
			w.isStranger(t, w.owner.file(t, document.Path), document, secret)
			equal(t, "the backup's id", w.owner.file(t, document.Path+"~").ID, document.ID)
		},
		"a late save does not destroy the original with its backup name": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, document.Path+"~")
			w.outlastWindow(t, document.ID)
			w.owner.delete(t, document.Path+"~")
			w.isStranger(t, w.owner.put(t, document.Path, "later"), document, secret)
			w.owner.reads(t, "/Trash/"+document.Name+"~", "the plan of "+f.Name)
		},
		"a purged original leaves nothing": func(t *testing.T) {
			_, document := w.classified(t)
			w.owner.delete(t, document.Path)
			w.owner.API(t, "DELETE", "/trash/"+document.ID, nil).Want(t, 204)
			w.isStranger(t, w.owner.put(t, document.Path, "unrelated"), document, open)
		},
		"another user's file is no save": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.delete(t, document.Path)
			w.isStranger(t, w.colleague.put(t, f.shared+"/"+document.Name, "unrelated"), document, open)
		},
		"a file that takes the name in the middle of a save does not lower it": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.put(t, f.home+"/~WRD0000.tmp", "the revised plan")
			w.owner.move(t, document.Path, f.home+"/~WRL0001.tmp")
			w.colleague.put(t, f.shared+"/"+document.Name, "unrelated")
			w.owner.move(t, f.home+"/~WRD0000.tmp", document.Path)
			equal(t, "label", w.owner.file(t, document.Path).Label, secret)
		},
		"past the window another user's file keeps its label": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.delete(t, document.Path)
			w.outlastWindow(t, document.ID)
			w.colleague.put(t, f.shared+"/"+document.Name, "unrelated")
			equal(t, "label", w.owner.put(t, document.Path, "unrelated, and corrected").Label, open)
		},
		"an ordinary rename keeps the shares, and lends its label for the window": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, f.home+"/old "+document.Name)
			w.isStranger(t, w.owner.put(t, document.Path, "new"), document, secret)
			equal(t, "the renamed file's id", w.owner.file(t, f.home+"/old "+document.Name).ID, document.ID)
			w.editor.reads(t, "/Shared/old "+document.Name, "the plan of "+f.Name)
			w.editor.misses(t, "/Shared/"+document.Name)
		},
		"past the window an ordinary rename leaves nothing": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, f.home+"/archived.txt")
			w.outlastWindow(t, document.ID)
			w.isStranger(t, w.owner.put(t, document.Path, "new"), document, open)
		},
		"a backup that gets a real name is no longer set aside": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.move(t, document.Path, document.Path+"~")
			w.owner.move(t, document.Path+"~", f.home+"/archived.txt")
			w.isStranger(t, w.owner.put(t, document.Path, "new"), document, secret)
		},
		"a backup name does not raise the next document that gets it": func(t *testing.T) {
			f, document := w.classified(t)
			aside, menu := f.home+"/~WRL0001.tmp", w.owner.put(t, f.home+"/menu.txt", "rice")
			w.owner.move(t, document.Path, aside)
			w.owner.delete(t, aside)
			w.owner.move(t, menu.Path, aside)
			after := w.owner.put(t, menu.Path, "noodles")
			equal(t, "id", after.ID, menu.ID)
			equal(t, "label", after.Label, open)
		},
		"a file moved onto another is a version of it, and its own history goes to the trash": func(t *testing.T) {
			f, document := w.classified(t)
			menu := w.owner.put(t, f.home+"/menu.txt", "rice")
			w.owner.put(t, document.Path, "the second plan")
			w.owner.dav(t, "PROPPATCH", menu.Path, setting(`<Z:note>of the menu</Z:note>`)).Want(t, 207)
			w.owner.dav(t, "PROPPATCH", document.Path, setting(`<Z:note>of the plan</Z:note>`)).Want(t, 207)
			w.owner.move(t, document.Path, menu.Path)
			after := w.owner.file(t, menu.Path)
			equal(t, "id", after.ID, menu.ID)
			equal(t, "version", after.Version, 2)
			equal(t, "label", after.Label, secret)
			equal(t, "dead property", w.owner.stat(t, menu.Path).value("note"), "of the plan")
			equal(t, "the id in the trash", w.owner.file(t, "/Trash/"+document.Name).ID, document.ID)
		},
		"deleting a file shared on its own leaves the owner's": func(t *testing.T) {
			f, document := w.classified(t)
			w.editor.delete(t, "/Shared/"+document.Name)
			w.editor.misses(t, "/Shared/"+document.Name)
			w.owner.reads(t, document.Path, "the plan of "+f.Name)
			w.outlastWindow(t, document.ID)
			w.editor.reads(t, "/Shared/"+document.Name, "the plan of "+f.Name)
		},
		"Shared takes temporary files alone, and they are private": func(t *testing.T) {
			f, document := w.classified(t)
			scratch := "/Shared/" + f.Name + ".tmp"
			w.editor.put(t, scratch, "work in progress")
			w.owner.misses(t, scratch)
			w.editor.dav(t, "PUT", "/Shared/notes.txt", "text").Want(t, 403)
			w.editor.transfer(t, "MOVE", "/Shared/"+document.Name, "/Shared/notes.txt").Want(t, 403)
			w.owner.transfer(t, "MOVE", f.home, scratch).Want(t, 403)
			w.owner.share(t, document, w.editor, "viewer")
			w.editor.transfer(t, "MOVE", scratch, "/Shared/"+document.Name).Want(t, 403)
			w.editor.transfer(t, "MOVE", "/Shared/"+document.Name, scratch).Want(t, 403)
		},
	})
}

// veils covers editors' temporary files and the companions of documents.
func (w world) veils(t *testing.T) {
	runAll(t, map[string]func(*testing.T){
		"a veil is the highest label that the creator sees": func(t *testing.T) {
			f, _ := w.classified(t)
			equal(t, "the owner's", w.owner.put(t, f.home+"/a.tmp", "text").Label, secret)
			equal(t, "the colleague's", w.colleague.put(t, f.shared+"/b.tmp", "text").Label, open)
			w.colleague.misses(t, f.shared+"/a.tmp")
			w.owner.put(t, f.home+"/b.tmp", "written by someone who sees more")
			w.colleague.misses(t, f.shared+"/b.tmp")
		},
		"bare hex names count for files only": func(t *testing.T) {
			f, _ := w.classified(t)
			w.owner.put(t, f.home+"/20260301", "text")
			w.owner.mkcol(t, f.home+"/20260302")
			w.owner.mkcol(t, f.home+"/work.tmp")
			sameSet(t, "names", w.colleague.list(t, f.shared), "20260302")
		},
		"on any other way out the veil becomes the label": func(t *testing.T) {
			f, _ := w.classified(t)
			w.owner.put(t, f.home+"/a.tmp", "text")
			w.owner.transfer(t, "COPY", f.home+"/a.tmp", f.home+"/copied.txt").Want(t, 201)
			w.owner.put(t, f.home+"/replaced.txt", "other text")
			w.owner.transfer(t, "COPY", f.home+"/a.tmp", f.home+"/replaced.txt").Want(t, 204)
			w.owner.move(t, f.home+"/a.tmp", f.home+"/renamed.txt")
			w.owner.mkcol(t, f.home+"/box.tmp")
			w.owner.put(t, f.home+"/box.tmp/inside.txt", "text")
			w.owner.move(t, f.home+"/box.tmp", f.home+"/box")
			for _, name := range []string{"copied.txt", "replaced.txt", "renamed.txt", "box", "box/inside.txt"} {
				equal(t, name, w.owner.file(t, f.home+"/"+name).Label, secret)
			}
			equal(t, "the version of what is now a document", w.owner.put(t, f.home+"/renamed.txt", "more").Version, 2)
		},
		"the veil goes along to another folder": func(t *testing.T) {
			f, _ := w.classified(t)
			elsewhere := w.newFolder(t, w.colleague)
			w.owner.put(t, f.home+"/a.tmp", "text")
			w.owner.move(t, f.home+"/a.tmp", elsewhere.home+"/a.tmp")
			sameSet(t, "names", w.colleague.list(t, elsewhere.shared))
		},
		"a deleted temporary file can be recovered, at its veil": func(t *testing.T) {
			f, _ := w.classified(t)
			w.owner.put(t, f.home+"/only copy.tmp", "first")
			temporary := w.owner.put(t, f.home+"/only copy.tmp", "the only copy")
			equal(t, "version", temporary.Version, 1)
			w.owner.misses(t, "/Versions"+temporary.Path)
			w.owner.delete(t, temporary.Path)
			equal(t, "files in the trash", len(w.owner.trash(t, f.home, false)), 0)
			equal(t, "files in the temporary trash", len(w.owner.trash(t, f.home, true)), 1)
			w.colleague.API(t, "POST", "/trash/"+temporary.ID+"/restore", nil).Want(t, 404)
			w.owner.API(t, "POST", "/trash/"+temporary.ID+"/restore", `{"path": "`+f.home+`/found.txt"}`).Want(t, 200)
			w.owner.reads(t, f.home+"/found.txt", "the only copy")
			w.colleague.misses(t, f.shared+"/found.txt")
		},
		"a document in a deleted temporary folder shows in the trash": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.mkcol(t, f.home+"/"+f.Name+".tmp")
			w.owner.move(t, document.Path, f.home+"/"+f.Name+".tmp/plan.txt")
			w.owner.delete(t, f.home+"/"+f.Name+".tmp")
			w.owner.reads(t, "/Trash/"+f.Name+".tmp/plan.txt", "the plan of "+f.Name)
		},
		"companions have their document's label": func(t *testing.T) {
			f, _ := w.classified(t)
			companions := []string{"~$minutes.docx", "~$nutes.docx", ".~lock.minutes.docx#", "._minutes.docx"}
			minutes := w.owner.put(t, f.home+"/minutes.docx", "open minutes")
			for _, name := range companions {
				w.owner.put(t, f.home+"/"+name, "who is editing")
			}
			sameSet(t, "names", w.colleague.list(t, f.shared), append(companions, minutes.Name)...)
			w.owner.raise(t, minutes, restricted)
			sameSet(t, "names after the raise", w.colleague.list(t, f.shared))
		},
		"a companion that comes first is raised by its document": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.put(t, f.home+"/._copy.txt", "attributes")
			w.owner.transfer(t, "COPY", document.Path, f.home+"/copy.txt").Want(t, 201)
			sameSet(t, "names", w.colleague.list(t, f.shared))
		},
		"a raise reaches what an earlier save left in the temporary trash": func(t *testing.T) {
			f := w.newFolder(t, w.colleague)
			document := w.owner.put(t, f.home+"/plan.txt", "the first plan")
			w.owner.put(t, f.home+"/.plan.txt.swp", "the second plan")
			w.owner.move(t, document.Path, f.home+"/~WRL0001.tmp")
			w.owner.put(t, document.Path, "the second plan")
			w.owner.delete(t, f.home+"/~WRL0001.tmp")
			w.owner.delete(t, f.home+"/.plan.txt.swp")
			equal(t, "files before the raise", len(w.colleague.trash(t, f.shared, true)), 2)
			w.owner.raise(t, document, secret)
			equal(t, "files after the raise", len(w.colleague.trash(t, f.shared, true)), 0)
		},
	})
}

// copies covers Finder's way of copying, by GET and PUT.
func (w world) copies(t *testing.T) {
	downloaded := func(t *testing.T) (folder, file, string) {
		f, document := w.classified(t)
		return f, document, w.owner.dav(t, "GET", document.Path, "").Want(t, 200).Text()
	}
	aDayLater := func(t *testing.T, f file) {
		w.nodes[0].Exec(t, `UPDATE recent_downloads SET downloaded_at = now() - interval '25 hours' WHERE file_id = $1`, f.ID)
	}
	runAll(t, map[string]func(*testing.T){
		"a duplicate keeps its label at every step": func(t *testing.T) {
			f, _, content := downloaded(t)
			mac := w.owner.using(finderAgent)
			finder{&wire{t: t, nodes: [2]user{mac, mac.on(w.nodes[1])}, tokens: map[string]string{}, after: func(paths ...string) {
				if r := w.colleague.dav(t, "GET", strings.Replace(paths[0], f.home, f.shared, 1), ""); r.Status != 404 && len(r.Body) > 0 {
					t.Errorf("the colleague reads %q in %s", r.Body, paths[0])
				}
			}}}.create(f.home+"/plan copy.txt", content)
			equal(t, "label", w.owner.file(t, f.home+"/plan copy.txt").Label, secret)
		},
		"it raises a file that it replaces": func(t *testing.T) {
			f, _, content := downloaded(t)
			w.owner.put(t, f.home+"/menu.txt", "rice")
			equal(t, "label", w.owner.put(t, f.home+"/menu.txt", content).Label, secret)
		},
		"an earlier version counts": func(t *testing.T) {
			f, document := w.classified(t)
			w.owner.put(t, document.Path, "the second plan of "+f.Name)
			first := w.owner.dav(t, "GET", "/Versions"+document.Path+"/"+w.owner.list(t, "/Versions"+document.Path)[1], "").Want(t, 200)
			equal(t, "label", w.owner.put(t, f.home+"/yesterday.txt", first.Text()).Label, secret)
		},
		"a copy of a temporary file takes its veil": func(t *testing.T) {
			f, _ := w.classified(t)
			w.owner.put(t, f.home+"/a.tmp", "unsaved work on "+f.Name)
			content := w.owner.dav(t, "GET", f.home+"/a.tmp", "").Text()
			w.owner.put(t, f.home+"/rescued.txt", "")
			equal(t, "label", w.owner.put(t, f.home+"/rescued.txt", content).Label, secret)
		},
		"changed content, other users and empty files are left alone": func(t *testing.T) {
			f, _, content := downloaded(t)
			equal(t, "changed", w.owner.put(t, f.home+"/changed.txt", content+".").Label, open)
			equal(t, "another user's", w.colleague.put(t, f.shared+"/guess.txt", content).Label, open)
			w.owner.reads(t, w.owner.putLabelled(t, f.home+"/blank.txt", "", secret).Path, "")
			equal(t, "empty", w.owner.put(t, f.home+"/empty.txt", "").Label, open)
		},
		"it lasts a day": func(t *testing.T) {
			f, document, content := downloaded(t)
			aDayLater(t, document)
			equal(t, "label", w.owner.put(t, f.home+"/copy.txt", content).Label, open)
		},
		"a copy from a revalidated cache keeps its label": func(t *testing.T) {
			f, document, content := downloaded(t)
			aDayLater(t, document)
			w.owner.dav(t, "GET", document.Path, "", "If-Modified-Since", w.owner.stat(t, document.Path).value("getlastmodified")).Want(t, 304)
			equal(t, "label", w.owner.put(t, f.home+"/copy.txt", content).Label, secret)
		},
	})
}
