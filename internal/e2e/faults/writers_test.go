//go:build linux

package faults

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
)

const (
	writerCount   = 4
	documentCount = 5
	shelfFiles    = 12
	// pause follows each of a client's requests. It keeps a long run within the tests' S3 server, which holds 4 GiB.
	pause = 25 * time.Millisecond
)

// outcome is what a client knows of a request.
type outcome int

const (
	acknowledged outcome = iota
	refused              // 507 or no connection: it must have changed nothing
	unknown              // 503 or no answer: it may have happened, but only as a whole
)

// write is an upload, known by the hash of its content.
type write struct {
	sum     string
	outcome outcome
}

// journey is a COPY of a shelf file to a new name, and then a MOVE of that.
type journey struct {
	from, to      string
	copied, moved outcome
}

// writer works in a folder of its own, one request at a time, and records every answer.
type writer struct {
	*crowd
	folder    string
	random    *rand.Rand
	source    *rand.ChaCha8
	documents map[string][]write
	journeys  []journey
	large     int
}

// crowd is the clients of one installation.
type crowd struct {
	t testing.TB
	// client is the user for whom they all work. Each request goes to any of the nodes.
	client  *harness.Client
	nodes   []string
	seed    uint64
	writers []*writer
	clerks  []*clerk
	// counts is by outcome, of requests that change something.
	counts [3]atomic.Int64
	// failures counts requests of any kind that got no answer, 503 or 507.
	failures atomic.Int64
	stopping atomic.Bool
	running  sync.WaitGroup
}

func sumOf(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

func shelfContent(n int) []byte { return bytes.Repeat([]byte{byte(n)}, 1+n*9000) }

// stockShelf makes a folder that never changes, for readers to check.
func stockShelf(t testing.TB, client *harness.Client) {
	client.Do(t, "MKCOL", "/dav/Home/shelf", nil).Want(t, 201)
	for n := range shelfFiles {
		client.Do(t, "PUT", fmt.Sprint("/dav/Home/shelf/book-", n), shelfContent(n)).Want(t, 201)
	}
}

// startCrowd has writers work in the client's home.
func startCrowd(t testing.TB, client *harness.Client, seed uint64) *crowd {
	c := newCrowd(t, client, seed, client.URL)
	for range writerCount {
		c.startWriter("/Home")
	}
	c.awaitService()
	return c
}

func newCrowd(t testing.TB, client *harness.Client, seed uint64, nodes ...string) *crowd {
	stockShelf(t, client)
	c := &crowd{t: t, client: client, nodes: nodes, seed: seed}
	t.Cleanup(c.stop)
	return c
}

func (c *crowd) newSource() *rand.ChaCha8 {
	return rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, c.seed, len(c.writers), len(c.clerks))))
}

func (c *crowd) startWriter(parent string) {
	source := c.newSource()
	w := &writer{crowd: c, folder: fmt.Sprint(parent, "/writer-", len(c.writers)), random: rand.New(source), source: source, documents: map[string][]write{}}
	c.client.Do(c.t, "MKCOL", "/dav"+w.folder, nil).Want(c.t, 201)
	c.writers = append(c.writers, w)
	c.running.Go(func() {
		for !c.stopping.Load() {
			w.step()
			time.Sleep(pause)
		}
	})
}

// stop waits until the clients have finished what they have begun.
func (c *crowd) stop() {
	c.stopping.Store(true)
	c.running.Wait()
}

// attempt sends a request to any node. It gives an answer unless that is one which a fault may cause.
func (c *crowd) attempt(random *rand.Rand, user harness.Client, method, target string, body []byte, headers ...string) (*harness.Response, outcome) {
	user.URL = c.nodes[random.IntN(len(c.nodes))]
	answer, err := harness.Send(user.Request(c.t, method, target, bytes.NewReader(body), headers...))
	switch {
	case errors.Is(err, syscall.ECONNREFUSED), err == nil && answer.Status == http.StatusInsufficientStorage:
		c.failures.Add(1)
		return nil, refused
	case err != nil, answer.Status == http.StatusServiceUnavailable && answer.Header.Get("Retry-After") != "":
		c.failures.Add(1)
		return nil, unknown
	}
	return answer, acknowledged
}

// awaitService waits until writes are acknowledged that began after this call.
func (c *crowd) awaitService() {
	c.t.Helper()
	before := c.counts[acknowledged].Load()
	harness.Eventually(c.t, "writes succeed", func() bool { return c.counts[acknowledged].Load() > before+writerCount || c.t.Failed() })
	if c.t.Failed() {
		c.t.FailNow()
	}
}

// awaitFailure waits until a client has felt the fault.
func (c *crowd) awaitFailure(since int64) {
	c.t.Helper()
	harness.Eventually(c.t, "a request fails", func() bool { return c.failures.Load() > since || c.t.Failed() })
}

func (w *writer) step() {
	switch dice := w.random.IntN(20); {
	case dice < 13:
		w.upload()
	case dice < 16:
		w.travel()
	case dice < 18:
		n := w.random.IntN(shelfFiles)
		if answer, result := w.send("GET", fmt.Sprint("/Home/shelf/book-", n), nil); result == acknowledged && !bytes.Equal(answer.Body, shelfContent(n)) {
			w.t.Errorf("book %d came back as %d other bytes", n, len(answer.Body))
		}
	default:
		if answer, result := w.send("PROPFIND", "/Home/shelf", nil, "Depth", "1"); result == acknowledged && !listsWholeShelf(answer.Body) {
			w.t.Errorf("a short listing:\n%s", answer.Body)
		}
	}
}

func listsWholeShelf(listing []byte) bool {
	return bytes.Count(listing, []byte("/shelf/book-")) == shelfFiles
}

// upload mostly stores what shares an object, sometimes what has its own, and seldom what S3 takes in parts.
func (w *writer) upload() {
	size := 16 + w.random.IntN(8000)
	if dice := w.random.IntN(400); dice == 0 && w.large < 5 {
		size += 17 << 20
		w.large++
	} else if dice < 20 {
		size += 130 << 10
	}
	content := make([]byte, size)
	_, _ = w.source.Read(content)
	path := fmt.Sprint(w.folder, "/document-", w.random.IntN(documentCount))
	w.documents[path] = append(w.documents[path], write{sumOf(content), w.change("PUT", path, content)})
}

func (w *writer) travel() {
	j := journey{from: fmt.Sprint(w.folder, "/from-", len(w.journeys)), to: fmt.Sprint(w.folder, "/to-", len(w.journeys)), moved: refused}
	if j.copied = w.change("COPY", "/Home/shelf/book-1", nil, "Destination", "/dav"+j.from); j.copied == acknowledged {
		j.moved = w.change("MOVE", j.from, nil, "Destination", "/dav"+j.to)
	}
	w.journeys = append(w.journeys, j)
}

func (w *writer) change(method, path string, body []byte, headers ...string) outcome {
	_, result := w.send(method, path, body, headers...)
	w.counts[result].Add(1)
	return result
}

func (w *writer) send(method, path string, body []byte, headers ...string) (*harness.Response, outcome) {
	answer, result := w.attempt(w.random, *w.client, method, "/dav"+path, body, headers...)
	if answer != nil && answer.Status/100 != 2 {
		w.t.Errorf("%s %s: status %d: %s", method, path, answer.Status, answer.Body)
		return nil, unknown
	}
	return answer, result
}

// outlastDeadConnections waits until the pool tests each connection before use. Sooner, one that a fault has cut still gives a 503.
func outlastDeadConnections() { time.Sleep(1100 * time.Millisecond) }

func (c *crowd) String() string {
	cases := 0
	for _, k := range c.clerks {
		cases += len(k.closed)
	}
	return fmt.Sprintf("%d changes acknowledged, %d refused, %d in doubt; %d cases closed",
		c.counts[acknowledged].Load(), c.counts[refused].Load(), c.counts[unknown].Load(), cases)
}

// verify stops the clients and compares the server with their records. It
// returns how many writes took effect although their client was not told so.
func (c *crowd) verify() (unheard int) {
	c.stop()
	outlastDeadConnections()
	for _, w := range c.writers {
		for path, writes := range w.documents {
			unheard += c.verifyDocument(path, writes)
		}
		for _, j := range w.journeys {
			c.verifyJourney(j)
		}
	}
	for _, k := range c.clerks {
		k.verify()
	}
	return unheard
}

type storedVersion struct {
	Number int    `json:"version_number"`
	SHA256 string `json:"sha256"`
}

// versions lists a file's versions, oldest first, and reads each back.
func (c *crowd) versions(path string) (sums []string) {
	t := c.t
	file := c.client.LookUp(t, path).Want(t, 200, 404)
	if file.Status == http.StatusNotFound {
		return nil
	}
	route := "/files/" + file.ID(t) + "/versions"
	for cursor, more := "", true; more; more = cursor != "" {
		page := harness.Decode[struct {
			Items  []storedVersion
			Cursor string `json:"next_cursor"`
		}](t, c.client.API(t, "GET", route+"?cursor="+cursor, nil).Want(t, 200))
		for _, v := range page.Items {
			sums = append(sums, sumOf(c.client.API(t, "GET", fmt.Sprint(route, "/", v.Number, "/content"), nil).Want(t, 200).Body))
		}
		cursor = page.Cursor
	}
	if sumOf(c.client.Do(t, "GET", "/dav"+path, nil).Want(t, 200).Body) != sums[0] {
		t.Errorf("%s is not its newest version", path)
	}
	slices.Reverse(sums)
	return sums
}

// verifyDocument wants the history to be all acknowledged writes and some unknown ones, in their order, and nothing else.
func (c *crowd) verifyDocument(path string, writes []write) (unheard int) {
	stored := c.versions(path)
	for i, w := range writes {
		present := len(stored) > 0 && stored[0] == w.sum
		switch {
		case !present && w.outcome == acknowledged:
			c.t.Errorf("%s: write %d was acknowledged and is lost", path, i)
		case present && w.outcome == refused:
			c.t.Errorf("%s: write %d was refused and is there", path, i)
		case present && w.outcome == unknown:
			unheard++
		}
		if present {
			stored = stored[1:]
		}
	}
	if len(stored) > 0 {
		c.t.Errorf("%s has %d versions that nobody wrote, or out of order", path, len(stored))
	}
	return unheard
}

func (c *crowd) verifyJourney(j journey) {
	at := func(path string) bool {
		answer := c.client.Do(c.t, "GET", "/dav"+path, nil).Want(c.t, 200, 404)
		if answer.Status == http.StatusOK && !bytes.Equal(answer.Body, shelfContent(1)) {
			c.t.Errorf("%s has other content than its source", path)
		}
		return answer.Status == http.StatusOK
	}
	agrees := func(known outcome, happened bool) bool {
		return known == unknown || happened == (known == acknowledged)
	}
	if from, to := at(j.from), at(j.to); from && to || !agrees(j.copied, from || to) || !agrees(j.moved, to) {
		c.t.Errorf("%+v: at the first name: %v, at the second: %v", j, from, to)
	}
}
