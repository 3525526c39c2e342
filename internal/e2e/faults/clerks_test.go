//go:build linux

package faults

import (
	"crypto/sha1"
	"encoding/xml"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

const (
	space      = "/Spaces/Registry"
	clerkCount = 2
)

// clerk takes one case after another through its life, in the space where the writers work. It asks until it is
// answered, and after every try compares the case with what it should be.
type clerk struct {
	*crowd
	name       string
	reviewer   *harness.Client
	scheduleID string
	random     *rand.Rand
	current    *caseFile
	closed     []*caseFile
}

// startOffice has writers and clerks share a space and a home, on all the nodes.
func startOffice(t *testing.T, seed uint64, nodes ...*harness.Server) *crowd {
	first, urls := nodes[0], []string{}
	for _, node := range nodes {
		urls = append(urls, node.URL)
	}
	admin, owner, reviewer := first.Admin(), signIn(t, first.NewUser(t, "chief")), signIn(t, first.NewUser(t, "chief"))
	spaceID := admin.API(t, "POST", "/spaces", `{"name": "Registry"}`).Want(t, 201).ID(t)
	admin.API(t, "PUT", "/spaces/"+spaceID+"/members/"+owner.ID, `{"role": "owner"}`).Want(t, 200, 201, 204)
	scheduleID := admin.API(t, "POST", "/schedules", `{"name": "Cases", "keep_days": 1, "action": "destroy"}`).Want(t, 201).ID(t)
	for _, path := range slices.Sorted(maps.Keys(forms)) {
		method := "PUT"
		if forms[path] == "" {
			method = "MKCOL"
		}
		owner.DAV(t, method, space+"/forms"+path, forms[path]).Want(t, 201)
	}

	c := newCrowd(t, owner, seed, urls...)
	for i := range writerCount {
		c.startWriter([]string{"/Home", space}[i%2])
	}
	for i := range clerkCount {
		k := &clerk{crowd: c, name: fmt.Sprint("clerk", i), reviewer: reviewer, scheduleID: scheduleID, random: rand.New(c.newSource())}
		c.clerks = append(c.clerks, k)
		c.running.Go(func() {
			for len(k.closed) == 0 || !c.stopping.Load() {
				k.handleCase()
			}
		})
	}
	c.awaitService()
	return c
}

// signIn spares a node that has just started the hashing of a password.
func signIn(t *testing.T, user *harness.Client) *harness.Client {
	answer := user.API(t, "POST", "/auth/login", fmt.Sprintf(`{"email": %q, "password": %q}`, user.Email, user.Password)).Want(t, 200, 201)
	user.Token = harness.Decode[struct{ Token string }](t, answer).Token
	return user
}

// item is a file or, without a sum, a folder.
type item struct{ label, sha1 string }

func itemOf(content string) item {
	if content == "" {
		return item{label: "TERBUKA"}
	}
	return item{"TERBUKA", fmt.Sprintf("%x", sha1.Sum([]byte(content)))}
}

// tree is items by their paths.
type tree map[string]item

func (t tree) within(root string) tree {
	found := tree{}
	for path, it := range t {
		if rest, ok := strings.CutPrefix(path, root); ok && (rest == "" || rest[0] == '/') {
			found[rest] = it
		}
	}
	return found
}

func (t tree) copy(from, to string) {
	for rest, it := range t.within(from) {
		t[to+rest] = it
	}
}

func (t tree) remove(root string) {
	for rest := range t.within(root) {
		delete(t, root+rest)
	}
}

func (t tree) label(root, label string) {
	for rest, it := range t.within(root) {
		t[root+rest] = item{label, it.sha1}
	}
}

// request is one step of a case.
type request struct {
	by                   *harness.Client // the owner, if nil
	method, target, body string
	headers              []string
	// effect is what it does to the case, if anything.
	effect func(tree)
	// ifDone is the refusal that it gets if an earlier try has taken effect.
	ifDone int
}

func api(method, route, body string, arguments ...any) request {
	return request{method: method, target: "/api/v1" + route, body: fmt.Sprintf(body, arguments...), headers: []string{"Content-Type", "application/json"}}
}

func (k *clerk) try(r request) (*harness.Response, outcome) {
	if k.t.Failed() {
		runtime.Goexit()
	}
	if r.by == nil {
		r.by = k.client
	}
	answer, result := k.attempt(k.random, *r.by, r.method, r.target, []byte(r.body), r.headers...)
	if answer == nil {
		time.Sleep(pause)
	}
	return answer, result
}

// ask repeats a request that changes nothing until it is answered.
func (k *clerk) ask(r request) *harness.Response {
	for {
		if answer, _ := k.try(r); answer != nil {
			return answer
		}
	}
}

// giveUp ends the clerk's work and fails the test. FailNow is only for the test's own goroutine.
func (k *clerk) giveUp(r request, format string, arguments ...any) {
	k.t.Errorf("%s, %s %s: %s", k.current.name, r.method, r.target, fmt.Sprintf(format, arguments...))
	runtime.Goexit()
}

// do repeats a change until it has been made. A try that is in doubt must have had its whole effect or none.
func (k *clerk) do(r request) *harness.Response {
	before, after := k.current.tree, maps.Clone(k.current.tree)
	if r.effect != nil {
		r.effect(after)
	}
	for inDoubt := false; ; time.Sleep(pause) {
		answer, result := k.try(r)
		k.counts[result].Add(1)
		inDoubt = inDoubt || result == unknown
		if answer != nil && answer.Status/100 != 2 && (!inDoubt || answer.Status != r.ifDone) {
			k.giveUp(r, "status %d (in doubt before: %v): %s", answer.Status, inDoubt, answer.Body)
		}
		switch seen := k.lookSteadily(k.current); {
		case answer != nil && maps.Equal(seen, after):
			if root := k.current.inSpace; !maps.Equal(before.within(root), after.within(root)) {
				k.wantNewETag(r)
			}
			k.current.tree = after
			return answer
		case answer == nil && (maps.Equal(seen, before) || inDoubt && maps.Equal(seen, after)):
		default:
			k.giveUp(r, "answered: %v\nbefore %v\nwanted %v\n found %v", answer != nil, before, after, seen)
		}
	}
}

// wantNewETag fails if a sync client would miss a change below the case's folder.
func (k *clerk) wantNewETag(change request) {
	c := k.current
	answer := k.ask(request{method: "PROPFIND", target: "/remote.php/dav/files/drive-" + k.client.ID + c.inSpace, headers: []string{"Depth", "0"}})
	var folder struct {
		ETag string `xml:"response>propstat>prop>getetag"`
	}
	testenv.Must(k.t, xml.Unmarshal(answer.Want(k.t, 207).Body, &folder))
	if folder.ETag == c.etag {
		k.giveUp(change, "the case's ETag is still %q", c.etag)
	}
	c.etag = folder.ETag
}

// lookSteadily looks until it sees the same twice, since a change that is in doubt may commit between two listings.
func (k *clerk) lookSteadily(c *caseFile) tree {
	for former := k.look(c); ; {
		seen := k.look(c)
		if maps.Equal(seen, former) {
			return seen
		}
		former = seen
	}
}

func (k *clerk) look(c *caseFile) tree {
	const properties = `<propfind xmlns="DAV:"><prop><classification xmlns="urn:simpan:dav"/><checksums xmlns="http://owncloud.org/ns"/></prop></propfind>`
	seen := tree{}
	for _, root := range []string{c.inHome, c.inSpace} {
		r := request{method: "PROPFIND", target: "/dav" + root, body: properties, headers: []string{"Depth", "infinity"}}
		answer := k.ask(r)
		if answer.Status == http.StatusNotFound {
			continue
		}
		var listing struct {
			Responses []struct {
				Href  string `xml:"href"`
				Label string `xml:"propstat>prop>classification"`
				Sums  string `xml:"propstat>prop>checksums>checksum"`
			} `xml:"response"`
		}
		testenv.Must(k.t, xml.Unmarshal(answer.Want(k.t, 207).Body, &listing))
		for _, found := range listing.Responses {
			sum, _, _ := strings.Cut(strings.TrimPrefix(found.Sums, "SHA1:"), " ")
			seen[strings.TrimSuffix(strings.TrimPrefix(found.Href, "/dav"), "/")] = item{found.Label, sum}
		}
	}
	return seen
}
