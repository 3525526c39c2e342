package clients

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

func (w world) finder(t *testing.T) {
	runAll(t, map[string]func(*testing.T){
		"chunked bodies": w.finderUploads, "no last chunk": w.finderOmitsLastChunk, "decomposed names": w.finderNames,
		"revalidation by date": w.finderRevalidates, "quota": w.finderQuota, "shared locks": w.finderSharesLocks,
	})
}

func (w world) finderUploads(t *testing.T) {
	mac := w.owner.using(finderAgent)
	path := w.newFolder(t).home + "/a.txt"
	mac.putChunked(t, path, "whole", 5).Want(t, 201)
	mac.putChunked(t, path, "short", 6).Want(t, 400)
	mac.putChunked(t, path, "too long", 5).Want(t, 400)
	mac.putChunked(t, path, "start", 200<<30).Want(t, 507)
	mac.dav(t, "PUT", path, "", "X-Expected-Entity-Length", "5").Want(t, 400) // a proxy has dropped the body
	mac.reads(t, path, "whole")
	mac.dav(t, "PUT", path, "sized", "X-Expected-Entity-Length", "5").Want(t, 204) // a proxy has buffered it
	r := mac.dav(t, "GET", path, "", "Range", "bytes=1-3").Want(t, 206)
	equal(t, "range", r.Text(), "ize")
	equal(t, "Content-Length", r.Header.Get("Content-Length"), "3")
}

func (w world) finderOmitsLastChunk(t *testing.T) {
	f := w.newFolder(t)
	send := func(name string, expected int, hangUp bool) int {
		r := w.owner.Request(t, "PUT", href(f.home+"/"+name), nil)
		conn, err := net.Dial("tcp", r.Host)
		testenv.Must(t, err)
		defer conn.Close()
		_, err = fmt.Fprintf(conn, "PUT %s HTTP/1.1\r\nHost: %s\r\nAuthorization: %s\r\nUser-Agent: %s\r\n"+
			"Transfer-Encoding: chunked\r\nX-Expected-Entity-Length: %d\r\n\r\n3\r\nabc\r\n2\r\nde\r\n",
			r.URL.EscapedPath(), r.Host, r.Header.Get("Authorization"), finderAgent, expected)
		testenv.Must(t, err)
		if hangUp {
			testenv.Must(t, conn.(*net.TCPConn).CloseWrite())
		}
		answer, err := http.ReadResponse(bufio.NewReader(conn), r)
		testenv.Must(t, err)
		return answer.StatusCode
	}
	equal(t, "a client that waits", send("waits", 5, false), 201)
	equal(t, "a client that stops sending", send("stops", 5, true), 201)
	equal(t, "a client that stops early", send("early", 6, true), 400)
	w.owner.reads(t, f.home+"/waits", "abcde")
	w.owner.reads(t, f.home+"/stops", "abcde")
	w.owner.misses(t, f.home+"/early")
}

func (w world) finderNames(t *testing.T) {
	const composed, decomposed = "R\u00e9sum\u00e9", "Re\u0301sume\u0301"
	f, mac := w.newFolder(t), w.owner.using(finderAgent)
	mac.mkcol(t, f.home+"/"+decomposed)
	path := f.home + "/" + decomposed + "/" + decomposed
	original := w.owner.put(t, f.home+"/"+composed+"/"+composed, "from Windows")
	token := mac.lock(t, path)
	w.owner.dav(t, "PUT", original.Path, "locked under the other spelling").Want(t, 423)
	mac.dav(t, "PUT", path, "from macOS", "If", "<"+href(original.Path)+"> ("+token+")").Want(t, 204)
	mac.dav(t, "UNLOCK", path, "", "Lock-Token", token).Want(t, 204)

	// A rename carries no Overwrite, and is meant to replace.
	mac.put(t, f.home+"/newer", "renamed over it")
	mac.transfer(t, "MOVE", f.home+"/newer", path).Want(t, 204)
	equal(t, "id", mac.file(t, path).ID, original.ID)
	listed := resources(t, mac.dav(t, "PROPFIND", f.home+"/"+decomposed, "", "Depth", "1"))
	equal(t, "entries", len(listed), 2)
	equal(t, "href", listed[1].Href, href(f.home+"/"+decomposed+"/"+composed))
}

func (w world) finderRevalidates(t *testing.T) {
	mac := w.owner.using(finderAgent)
	path := w.newFolder(t).home + "/a.txt"
	document := mac.put(t, path, "")
	changesTo := func(want string, change func()) {
		t.Helper()
		cached := mac.dav(t, "GET", path, "").Want(t, 200).Header.Get("Last-Modified")
		mac.dav(t, "GET", path, "", "If-Modified-Since", cached).Want(t, 304)
		change()
		equal(t, "after revalidation", mac.dav(t, "GET", path, "", "If-Modified-Since", cached).Want(t, 200).Text(), want)
		equal(t, "after a resumed read", mac.dav(t, "GET", path, "", "If-Range", cached, "Range", "bytes=1-").Want(t, 200).Text(), want)
	}
	changesTo("one", func() { mac.put(t, path, "one") })
	changesTo("two", func() { mac.put(t, path, "two") })
	changesTo("three", func() { mac.put(t, path, ""); mac.put(t, path, "three") })
	changesTo("one", func() { mac.API(t, "POST", "/files/"+document.ID+"/versions/1/restore", nil).Want(t, 200) })
	changesTo("older", func() { mac.dav(t, "PUT", path, "older", "X-OC-Mtime", "1000000000").Want(t, 204) })
}

func (w world) finderQuota(t *testing.T) {
	asked := []string{"D:quota-available-bytes", "D:quota-used-bytes", "D:quota", "D:quotaused"}
	mac := w.owner.using(finderAgent).on(w.nodes[1])
	for _, property := range asked {
		equal(t, property, mac.stat(t, "", asked...).status(property[2:]), "404")
	}
	equal(t, "for other clients", w.owner.stat(t, "", asked...).status("quota-available-bytes"), "200")
	w.nodes[0].Admin().API(t, "PUT", "/config/webdav.finder_quota", `{"value": true}`).Want(t, 200)
	mac.dav(t, "OPTIONS", "", "").Want(t, 200) // as a mount begins
	r := mac.stat(t, "", asked...)
	equal(t, "once switched on", r.status("quota-available-bytes"), "200")
	equal(t, "blocks", r.value("quota"), fmt.Sprint(100<<30/512))
}

// Every Mac gives the same owner, so a lock belongs to the user who signed in.
func (w world) finderSharesLocks(t *testing.T) {
	f, shared := w.newFolder(t, w.editor), strings.Replace(lockBody, "exclusive", "shared", 1)
	w.owner.put(t, f.home+"/a.txt", "text")
	first := w.owner.using(finderAgent).dav(t, "LOCK", f.home+"/a.txt", shared, "Depth", "0", "Timeout", "Second-600").Want(t, 200)
	token := first.Header.Get("Lock-Token")
	contains(t, first.Text(), "<D:locktoken><D:href>"+strings.Trim(token, "<>"))
	mac := w.editor.using(finderAgent)
	mac.dav(t, "LOCK", f.shared+"/a.txt", shared, "Depth", "0").Want(t, 200)
	mac.dav(t, "UNLOCK", f.shared+"/a.txt", "", "Lock-Token", token).Want(t, 403)
	if locks := mac.stat(t, f.shared+"/a.txt").value("lockdiscovery"); strings.Count(locks, "<D:activelock>") != 2 || strings.Count(locks, "<D:locktoken>") != 1 {
		t.Errorf("want two locks, and the token of one: %s", locks)
	}
}
