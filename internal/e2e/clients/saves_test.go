package clients

import (
	"path"
	"strings"
	"testing"
)

// scene is a document with two versions and a share, between an open and a secret neighbour,
// in a folder that the colleague may edit.
type scene struct {
	world
	folder
	before  file
	shareID string
}

func (w world) newScene(t *testing.T, label string) scene {
	s := scene{world: w, folder: w.newFolder(t, w.colleague)}
	w.owner.mkcol(t, s.home+"/Papers")
	w.owner.put(t, s.home+"/Papers/menu.txt", "for everyone")
	w.owner.putLabelled(t, s.home+"/Papers/neighbour.txt", "a secret of "+s.home, secret)
	document := s.home + "/Papers/Report on " + s.Name + ".docx"
	w.owner.put(t, document, "first draft of "+s.Name)
	s.before = w.owner.putLabelled(t, document, "second draft of "+s.Name, label)
	s.shareID = w.owner.share(t, s.before, w.editor, "editor")
	return s
}

func (w world) saves(t *testing.T) {
	w.hire(t) // so that no other test leaves anything in their trash, or their Shared
	for _, e := range editors() {
		t.Run(e.name, func(t *testing.T) {
			t.Run("in a shared folder", func(t *testing.T) {
				s := w.newScene(t, secret)
				w.owner.share(t, s.file, w.editor, "editor")
				s.play(t, e, w.editor, s.shared, s.shared+"/Papers/")
			})
			t.Run("shared on its own", func(t *testing.T) {
				w.newScene(t, secret).play(t, e, w.editor, "/Shared", "/Shared/")
			})
			t.Run("open beside a secret", func(t *testing.T) {
				s := w.newScene(t, open)
				s.play(t, e, w.owner, s.home, s.home+"/Papers/")
			})
		})
	}
	t.Run("Word 2011 with Shared mounted", func(t *testing.T) {
		s := w.newScene(t, secret)
		w.owner.share(t, s.file, w.editor, "editor")
		s.play(t, editor{agent: finderAgent, mount: func(c *wire) mount { return finder{c} }, save: word2011}, w.editor, "/Shared", s.shared+"/Papers/")
	})
}

func (s scene) play(t *testing.T, e editor, by user, volume, dir string) {
	by = by.using(e.agent)
	c := &wire{t: t, nodes: [2]user{by, by.on(s.nodes[1])}, tokens: map[string]string{}, after: func(...string) {}}
	if s.before.Label == secret {
		c.after = func(paths ...string) { s.checkHidden(t, paths) }
	}
	m, content := e.mount(c), "the final text of "+s.Name
	e.save(save{mount: m, c: c, volume: volume, dir: dir, name: s.before.Name, content: content})
	m.flush()
	by.reads(t, dir+s.before.Name, content)
	s.checkSurvived(t, content)
}

// checkHidden has the colleague look for any file but the open one, by every route. paths is what the last step named.
func (s scene) checkHidden(t *testing.T, paths []string) {
	t.Helper()
	var seen []string
	for _, r := range resources(t, s.colleague.dav(t, "PROPFIND", s.shared, asking("D:resourcetype"), "Depth", "infinity")) {
		if !r.isFolder() {
			seen = append(seen, r.name(t))
		}
	}
	sameSet(t, "files that the colleague lists", seen, "menu.txt")
	sameSet(t, "histories that the colleague lists", s.colleague.list(t, "/Versions"+s.shared+"/Papers"), "menu.txt")
	for _, p := range paths {
		// Word 2011's folders are empty as far as the colleague can tell, and may show.
		if name := path.Base(p); !strings.HasSuffix(name, "TemporaryItems") && name != "folders.501" {
			s.colleague.misses(t, p)
			s.colleague.misses(t, "/Trash/"+name)
			s.colleague.misses(t, "/Versions"+p)
		}
	}
	for _, f := range append(s.colleague.trash(t, s.shared, false), s.colleague.trash(t, s.shared, true)...) {
		if f.Name != ".TemporaryItems" {
			t.Errorf("the colleague finds %s in the trash", f.Path)
		}
	}
	if t.Failed() {
		t.Fatalf("after the step on %q", paths)
	}
}

func (s scene) checkSurvived(t *testing.T, content string) {
	t.Helper()
	after := s.owner.file(t, s.before.Path)
	equal(t, "id", after.ID, s.before.ID)
	equal(t, "label", after.Label, s.before.Label)
	equal(t, "version", after.Version, s.before.Version+1)
	sameSet(t, "shares", s.owner.shares(t, after), s.shareID)
	s.editor.reads(t, "/Shared/"+after.Name, content)

	history := s.owner.list(t, "/Versions"+after.Path)
	if len(history) != 3 {
		t.Fatalf("the history is %q, want three versions", history)
	}
	for i, want := range []string{content, "second draft of " + s.Name, "first draft of " + s.Name} {
		s.owner.reads(t, "/Versions"+after.Path+"/"+history[i], want)
	}
	sameSet(t, "the owner's trash", s.owner.list(t, "/Trash"))
	sameSet(t, "the editor's trash", s.editor.list(t, "/Trash"))
	equal(t, "locks", s.nodes[0].Count(t, `locks WHERE user_id IN ($1, $2)`, s.owner.ID, s.editor.ID), 0)
	s.nodes[0].WantBalanced(t)
}
