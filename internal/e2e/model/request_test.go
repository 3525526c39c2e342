package model

import (
	"fmt"

	"simpan/internal/e2e/harness"
)

// request is one that was sent, with what its sender meant by it.
type request struct {
	by           *person
	kind, detail string
	answer       *harness.Response
	// By the round's clock, it was sent after began, and answered before ended.
	began, ended int64

	// to is the path at which it puts something: an upload of size bytes, a new folder, or what is at from.
	from, to string
	uploads  bool
	size     int64
	// least is a label that the result must have because of what came before the request.
	// veil counts too, unless the content replaces a document.
	least, veil int
	// sources is the versions whose content it takes by other means than from.
	sources []string
	// renamed is set on the second request for a file that was renamed and edited offline.
	renamed renamed
	// restores is the file that it takes out of the trash.
	restores string
	// raises is the file that it gives the label least.
	raises   string
	approves proposal
	// certificate is that of the disposal that it approves.
	certificate certificate
	// files is what it puts under a schedule.
	files string
	under filing
	// purges is the file or folder whose content it may destroy.
	purges string
	// shares lets it change shares. readOnly lets it change nothing.
	shares, readOnly bool

	// shown is what the answer let its sender see.
	shown []sight
}

func (q *request) done() bool { return q.answer.Status < 300 }

func (q *request) id() string { return q.answer.Header.Get("X-Request-Id") }

func (q *request) String() string {
	return fmt.Sprintf("%s: %s %s: %d", q.by.name, q.kind, q.detail, q.answer.Status)
}

// note keeps a request for judgement, and reports whether it succeeded.
func (a *actor) note(q *request, answer *harness.Response) bool {
	if q.answer = answer; q.by == nil {
		q.by = a.person
	}
	q.began, q.ended = a.idleSince, a.clock.Add(1)
	a.sent, a.idleSince = append(a.sent, q), q.ended
	return q.done()
}

func (a *actor) last() *request { return a.sent[len(a.sent)-1] }

func (a *actor) put(path, content string) bool {
	q := &request{kind: "PUT", detail: fmt.Sprint(path, " ", len(content)), to: path, uploads: true, size: int64(len(content))}
	return a.note(q, a.DAV(a.t, "PUT", path, content))
}

func (a *actor) write(path string) bool { return a.put(path, a.newContent()) }

func (a *actor) mkcol(path string) bool {
	return a.note(&request{kind: "MKCOL", detail: path, to: path}, a.DAV(a.t, "MKCOL", path, ""))
}

func (a *actor) transfer(method, from, to string) bool {
	q := &request{kind: method, detail: from + " to " + to, from: from, to: to}
	return a.note(q, a.DAV(a.t, method, from, "", "Destination", "/dav"+harness.Escape(to), "Overwrite", "T"))
}

func (a *actor) move(from, to string) bool { return a.transfer("MOVE", from, to) }

func (a *actor) delete(path string) bool {
	return a.note(&request{kind: "DELETE", detail: path}, a.DAV(a.t, "DELETE", path, ""))
}
