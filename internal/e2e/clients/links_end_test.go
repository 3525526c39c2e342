package clients

import (
	"fmt"
	"io"
	"net/http/httptrace"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/signin"
	"simpan/internal/testenv"
)

// credential is the same person with the token or key that an answer holds.
func (u user) credential(t *testing.T, r *harness.Response) user {
	t.Helper()
	made := harness.Decode[struct{ ID, Token, Key string }](t, r.Want(t, 200, 201))
	return user{Client: &harness.Client{URL: u.URL, ID: made.ID, Token: made.Token + made.Key}}
}

func (u user) signIn(t *testing.T) user {
	t.Helper()
	return u.credential(t, u.API(t, "POST", "/auth/login", fmt.Sprintf(`{"email": %q, "password": %q}`, u.Email, u.Password)))
}

// putAround sends a save's content only after meanwhile, which runs once the server has agreed to take it.
func (l link) putAround(t *testing.T, meanwhile func()) *harness.Response {
	content, writer := io.Pipe()
	request := l.office.Request(t, "PUT", l.path, content, "Expect", "100-continue")
	agreed, done := make(chan struct{}), make(chan struct{})
	request = request.WithContext(httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got100Continue: func() { close(agreed) }}))
	var answer *harness.Response
	var err error
	go func() {
		defer close(done)
		answer, err = harness.Send(request)
	}()
	select {
	case <-agreed:
	case <-done:
		t.Fatalf("the save was refused before its content: %v", err)
	}
	meanwhile()
	_, _ = io.WriteString(writer, "too late") // a failure shows in the answer
	testenv.Must(t, writer.Close())
	<-done
	testenv.Must(t, err)
	return answer
}

func (w world) linkEndsWithItsSession(t *testing.T) {
	u := w.newUser(t, "staff")
	document, session := u.put(t, "/Home/a.docx", "a"), u.signIn(t)
	l, other := w.link(t, session, document), w.link(t, u.signIn(t), document)
	l.do(t, "LOCK", lockBody).Want(t, 200)
	session.API(t, "POST", "/auth/logout", nil).Want(t, 204)
	l.leadsNowhere(t)
	equal(t, "locks after signing out", len(u.file(t, document.Path).InUseBy), 0)

	// A session that merely runs out leaves the document open.
	w.nodes[0].Exec(t, `UPDATE user_sessions SET expires_at = now() - interval '3 hours' WHERE user_id = $1`, u.ID)
	testenv.Must(t, signin.New(w.nodes[0].Pool(), nil, nil, signin.Options{}).Sweep(t.Context()))
	other.reads(t, "a")
	w.nodes[0].Exec(t, `UPDATE edit_links SET expires_at = now() WHERE id = $1`, other.ID)
	other.leadsNowhere(t)

	// A link that has shown no second factor ends when its account gets one.
	session = u.signIn(t)
	byThisSession, byPassword, byOtherSession := w.link(t, session, document), w.link(t, u, document), w.link(t, u.signIn(t), document)
	begun := harness.Decode[struct{ Secret string }](t, session.API(t, "POST", "/me/totp", nil).Want(t, 200))
	session.API(t, "POST", "/me/totp/confirm", fmt.Sprintf(`{"code": %q}`, harness.Code(t, begun.Secret, 0))).Want(t, 200)
	byPassword.leadsNowhere(t)
	byOtherSession.leadsNowhere(t)
	byThisSession.reads(t, "a")
	u.askForLink(t, document).Want(t, 401)
	equal(t, "open links, behind more than a page of ended ones", len(items[link](t, session, "/me/edit-links?limit=1")), 1)
}

func (w world) linkEndsWithItsKey(t *testing.T) {
	f := w.newFolder(t)
	document := w.owner.put(t, f.home+"/a.docx", "a")
	device := w.owner.credential(t, w.owner.API(t, "POST", "/me/tokens", `{"name": "reader", "read_only": true, "max_classification": "TERBUKA"}`))
	l := w.link(t, device, document).reads(t, "a")
	contains(t, l.OfficeURL, "ms-word:ofv|u|")
	l.do(t, "PUT", "b").WantCause(t, 403, "read-only")
	w.owner.raise(t, document, restricted)
	l.leadsNowhere(t)
	l = w.link(t, device, w.owner.put(t, f.home+"/b.docx", "b")).reads(t, "b")
	w.owner.API(t, "DELETE", "/me/tokens/"+device.ID, nil).Want(t, 204)
	l.leadsNowhere(t)

	admin := user{Client: w.nodes[0].Admin()}
	app := admin.credential(t, admin.API(t, "POST", "/apps", `{"name": "registry"}`))
	l = w.link(t, app, admin.put(t, "/Home/linked.docx", "c")).reads(t, "c")
	admin.API(t, "POST", "/apps/"+app.ID+"/key", nil).Want(t, 200)
	l.leadsNowhere(t)
}

func (w world) linkEndsWithItsPassword(t *testing.T) {
	u := w.newUser(t, "staff")
	document := u.put(t, "/Home/a.docx", "a")
	l := w.link(t, u, document).reads(t, "a")
	u.API(t, "POST", "/me/password", fmt.Sprintf(`{"current_password": %q, "new_password": "%[1]s-new"}`, u.Password)).Want(t, 204)
	l.leadsNowhere(t)

	u.Password += "-new"
	l = w.link(t, u, document).reads(t, "a")
	for _, active := range []bool{false, true} {
		w.nodes[0].Admin().API(t, "PATCH", "/users/"+u.ID, fmt.Sprintf(`{"active": %t}`, active)).Want(t, 200)
		l.leadsNowhere(t)
	}
}

func (w world) linksAreListedAndEnded(t *testing.T) {
	u := w.newUser(t, "staff")
	kept, deleted := u.put(t, "/Home/a.docx", "a"), u.put(t, "/Home/b.docx", "b")
	l, lost := w.link(t, u, kept), w.link(t, u, deleted)
	u.move(t, kept.Path, "/Home/c.docx")
	u.delete(t, deleted.Path)
	equal(t, "the list", fmt.Sprint(items[struct{ ID, Name, URL string }](t, u, "/me/edit-links")), fmt.Sprintf("[{%s  } {%s c.docx }]", lost.ID, l.ID))
	w.owner.API(t, "DELETE", "/me/edit-links/"+l.ID, nil).Want(t, 404)
	l.putAround(t, func() { u.API(t, "DELETE", "/me/edit-links/"+l.ID, nil).Want(t, 204) }).WantCause(t, 404, "has ended")
	l.leadsNowhere(t)
	u.reads(t, "/Home/c.docx", "a")
	equal(t, "open links", len(items[link](t, u, "/me/edit-links")), 1)
	equal(t, "entries", w.nodes[0].Count(t, `audit_logs WHERE action LIKE 'EDIT_LINK_%' AND details->>'subject_id' = $1`, l.ID), 2)
}
