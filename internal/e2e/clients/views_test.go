package clients

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func (w world) views(t *testing.T) {
	runAll(t, map[string]func(*testing.T){
		"Versions": w.versions, "Trash": w.trash, "Favorites": w.favorites, "equal names in Shared": w.equalNames,
	})
}

// isReadOnly tries every way of changing what is at a path.
func (u user) isReadOnly(t *testing.T, path, writable string) {
	t.Helper()
	u.dav(t, "PUT", path, "text").Want(t, 403)
	u.dav(t, "DELETE", path, "").Want(t, 403)
	u.dav(t, "LOCK", path, lockBody).Want(t, 403)
	u.dav(t, "PROPPATCH", path, setting(`<Z:note>text</Z:note>`)).Want(t, 403)
	u.dav(t, "MKCOL", path+" folder", "").Want(t, 403)
	u.transfer(t, "COPY", writable, path).Want(t, 403)
	u.transfer(t, "MOVE", writable, path).Want(t, 403)
}

func (w world) versions(t *testing.T) {
	f := w.newFolder(t)
	share := w.owner.share(t, f.file, w.colleague, "viewer")
	w.owner.put(t, f.home+"/b.docx", "yesterday")
	document := w.owner.put(t, f.home+"/b.docx", "today")
	sameSet(t, "the mirror", w.owner.list(t, "/Versions"), "Home", "Shared", "Spaces")
	names := w.owner.list(t, "/Versions"+document.Path)
	if len(names) != 2 || !regexp.MustCompile(`^1 - \d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d - b\.docx$`).MatchString(names[1]) {
		t.Fatalf("the versions are %q", names)
	}
	old, oldAsShared := "/Versions"+document.Path+"/"+names[1], "/Versions"+f.shared+"/b.docx/"+names[1]
	w.owner.isReadOnly(t, old, document.Path)
	w.owner.transfer(t, "MOVE", old, f.home+"/moved.docx").Want(t, 403)
	w.owner.dav(t, "DELETE", "/Versions"+document.Path, "").Want(t, 403)

	w.colleague.reads(t, oldAsShared, "yesterday")
	w.colleague.transfer(t, "COPY", oldAsShared, f.shared+"/b.docx").Want(t, 403)
	w.owner.transfer(t, "COPY", old, document.Path).Want(t, 204)
	w.owner.reads(t, document.Path, "yesterday")
	equal(t, "version", w.owner.file(t, document.Path).Version, 3)

	// Today's rights decide, not those of the day on which the version was written.
	w.owner.API(t, "DELETE", "/files/"+f.ID+"/shares/"+share, nil).Want(t, 204)
	w.colleague.misses(t, oldAsShared)
	w.owner.share(t, f.file, w.colleague, "viewer")
	w.owner.raise(t, document, secret)
	w.colleague.misses(t, oldAsShared)
	w.colleague.transfer(t, "COPY", oldAsShared, "/Home/taken.docx").Want(t, 404)
	w.owner.transfer(t, "COPY", old, f.home+"/draft.docx").Want(t, 201)
	equal(t, "the label of a version that was copied out", w.owner.file(t, f.home+"/draft.docx").Label, secret)
}

func (w world) trash(t *testing.T) {
	f := w.newFolder(t, w.colleague)
	w.owner.share(t, f.file, w.editor, "viewer")
	name := "Drafts of " + f.Name
	drafts, deleted := f.home+"/"+name, "/Trash/"+name
	w.owner.mkcol(t, drafts)
	w.owner.put(t, drafts+"/a.txt", "of the first folder")
	w.owner.delete(t, drafts)
	w.owner.mkcol(t, drafts)
	w.owner.put(t, drafts+"/a.txt", "of the second folder")
	w.owner.put(t, drafts+"/b.txt", "wanted back on its own")
	hidden := w.owner.putLabelled(t, drafts+"/c.txt", "a secret", secret)
	w.owner.delete(t, drafts)

	both := slices.DeleteFunc(w.owner.list(t, "/Trash"), func(entry string) bool { return !strings.HasPrefix(entry, name+" (deleted ") && entry != name })
	if len(both) != 2 {
		t.Fatalf("the trash holds %q, want both folders", both)
	}
	w.owner.reads(t, "/Trash/"+slices.Max(both)+"/a.txt", "of the first folder")
	w.owner.reads(t, deleted+"/a.txt", "of the second folder")
	w.owner.isReadOnly(t, deleted+"/a.txt", w.owner.put(t, f.home+"/live.txt", "text").Path)
	w.owner.dav(t, "DELETE", deleted, "").Want(t, 403)
	w.owner.transfer(t, "MOVE", deleted, "/Trash/renamed").Want(t, 403)

	w.editor.misses(t, deleted+"/a.txt") // a viewer has no trash
	sameSet(t, "what the colleague sees of it", w.colleague.list(t, deleted), "a.txt", "b.txt")
	w.colleague.transfer(t, "MOVE", deleted+"/b.txt", "/Home/taken.txt").Want(t, 403)
	w.colleague.transfer(t, "MOVE", deleted+"/b.txt", f.shared+"/b.txt").Want(t, 201)
	w.owner.transfer(t, "MOVE", deleted, drafts).Want(t, 201)
	sameSet(t, "the restored folder", w.owner.list(t, drafts), "a.txt", "c.txt")
	restored := w.owner.file(t, hidden.Path)
	equal(t, "id", restored.ID, hidden.ID)
	equal(t, "label", restored.Label, secret)
	w.owner.reads(t, deleted+"/a.txt", "of the first folder")
}

func (w world) favorites(t *testing.T) {
	f := w.newFolder(t, w.colleague)
	w.owner.mkcol(t, f.home+"/inner")
	first, second := w.owner.put(t, f.home+"/a.txt", "first"), w.owner.put(t, f.home+"/inner/a.txt", "second")
	for _, id := range []string{first.ID, second.ID, f.ID, first.ID} {
		w.colleague.API(t, "PUT", "/me/favorites/"+id, nil).Want(t, 200, 204)
	}
	w.editor.API(t, "PUT", "/me/favorites/"+first.ID, nil).Want(t, 404)
	starred := func(want ...string) {
		t.Helper()
		var paths []string
		for _, favorite := range items[file](t, w.colleague, "/me/favorites") {
			paths = append(paths, favorite.Path)
		}
		sameSet(t, "favourites", paths, want...)
		equal(t, "entries of /Favorites", len(w.colleague.list(t, "/Favorites")), len(want))
	}
	starred(f.shared, f.shared+"/a.txt", f.shared+"/inner/a.txt")
	sameSet(t, "the owner's favourites", w.owner.list(t, "/Favorites"))
	w.colleague.reads(t, "/Favorites/a.txt", "first")
	w.colleague.reads(t, "/Favorites/"+w.colleague.list(t, "/Favorites")[1], "second")
	w.colleague.reads(t, "/Favorites/"+f.Name+"/inner/a.txt", "second")
	w.colleague.isReadOnly(t, "/Favorites/a.txt", f.shared+"/inner/a.txt")
	w.colleague.transfer(t, "MOVE", "/Favorites/a.txt", f.shared+"/b.txt").Want(t, 403)

	w.owner.move(t, second.Path, f.home+"/renamed.txt")
	w.owner.raise(t, first, secret)
	starred(f.shared, f.shared+"/renamed.txt")
	w.colleague.misses(t, "/Favorites/a.txt")
	w.owner.delete(t, f.home+"/renamed.txt")
	starred(f.shared)
	w.colleague.API(t, "DELETE", "/me/favorites/"+f.ID, nil).Want(t, 204)
	starred()
}

func (w world) equalNames(t *testing.T) {
	mine := w.owner.put(t, "/Home/Budget.xlsx", "the owner's")
	first := w.owner.share(t, mine, w.colleague, "editor")
	theirs := w.editor.put(t, "/Home/budget.xlsx", "the editor's")
	w.editor.share(t, theirs, w.colleague, "editor")
	w.editor.mkcol(t, "/Home/Last year")
	w.editor.share(t, w.editor.put(t, "/Home/Last year/budget.xlsx", "last year's"), w.colleague, "editor")

	contents := func() map[string]string {
		found := map[string]string{}
		for _, name := range w.colleague.list(t, "/Shared") {
			if strings.HasSuffix(name, ".xlsx") {
				found[w.colleague.dav(t, "GET", "/Shared/"+name, "").Want(t, 200).Text()] = name
			}
		}
		return found
	}
	before, suffixed := contents(), "budget ("+w.editor.Email+").xlsx"
	equal(t, "distinct files", len(before), 3)
	equal(t, "the first to be shared", before["the owner's"], "Budget.xlsx")
	equal(t, "the second", before["the editor's"], suffixed)

	// A name that a document is open under must not come to mean another file.
	w.owner.API(t, "DELETE", "/files/"+mine.ID+"/shares/"+first, nil).Want(t, 204)
	after := contents()
	equal(t, "the second, later", after["the editor's"], suffixed)
	equal(t, "the third, later", after["last year's"], before["last year's"])
	w.colleague.misses(t, "/Shared/Budget.xlsx")

	w.colleague.put(t, "/Shared/0A1B2C3D.tmp", "saved under the suffixed name")
	w.colleague.move(t, "/Shared/"+suffixed, "/Shared/4E5F6A7B.tmp")
	w.colleague.move(t, "/Shared/0A1B2C3D.tmp", "/Shared/"+suffixed)
	w.editor.reads(t, "/Home/budget.xlsx", "saved under the suffixed name")
	equal(t, "the name in its owner's folder", w.editor.file(t, "/Home/budget.xlsx").Name, "budget.xlsx")
}
