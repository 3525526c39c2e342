package changes

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/credential"
	"simpan/internal/testenv"
)

// receiver is an application on loopback. It acknowledges only what is signed with its secret.
type receiver struct {
	mu         sync.Mutex
	verifier   *standardwebhooks.Webhook
	refusal    int // a status for every request
	retryAfter string
	events     []string
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var event struct {
		Type string
		Data struct{ Path string }
	}
	body, _ := io.ReadAll(request.Body)
	switch {
	case r.refusal != 0:
		w.Header().Set("Retry-After", r.retryAfter)
		w.WriteHeader(r.refusal)
	case r.verifier.Verify(body, request.Header) != nil || json.Unmarshal(body, &event) != nil:
		w.WriteHeader(http.StatusBadRequest)
	default:
		r.events = append(r.events, strings.TrimSpace(event.Type+" "+event.Data.Path))
	}
}

func (r *receiver) with(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

func (r *receiver) want(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	defer func() {
		t.Helper()
		same(t, "events", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	}()
	harness.Eventually(t, "the events", func() bool {
		r.with(func() { got, r.events = append(got, r.events...), nil })
		return len(got) >= len(want)
	})
}

func allowLoopback() harness.Option {
	return harness.WithEnv("SIMPAN_WEBHOOK_ALLOWED_NETWORKS", "127.0.0.1/32")
}

// subscribe registers an application that sees up to TERHAD, and returns its receiver and its route.
func subscribe(t *testing.T, admin user, headers ...string) (*receiver, string) {
	t.Helper()
	r := &receiver{}
	listener := httptest.NewServer(r)
	t.Cleanup(listener.Close)
	app := "/apps/" + admin.API(t, "POST", "/apps", `{"name":"Archive","max_classification":"TERHAD","callback_url":"`+listener.URL+`"}`,
		headers...).Want(t, 201).ID(t)
	r.fetchSecret(t, admin, app, headers...)
	return r, app
}

func (r *receiver) fetchSecret(t *testing.T, admin user, app string, headers ...string) {
	t.Helper()
	secret := harness.Decode[struct {
		Secret string `json:"signing_secret"`
	}](t, admin.API(t, "POST", app+"/webhook-secret", nil, headers...).Want(t, 200)).Secret
	verifier, err := standardwebhooks.NewWebhook(secret)
	testenv.Must(t, err)
	r.with(func() { r.verifier = verifier })
}

type delivery struct {
	Type, Status, Error string
	Attempts            int
}

func TestWebhooks(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, allowLoopback())
	second := server.SecondNode()
	admin, u := administrator(t, server), newUser(t, server, "chief")
	admin.run(t, "put /Home/before 1")
	r, app := subscribe(t, admin)
	u.API(t, "POST", app+"/webhook-secret", nil).Want(t, 403, 404)
	log := func(status string) []delivery {
		return harness.Decode[struct{ Items []delivery }](t, admin.API(t, "GET", app+"/deliveries?status="+status, nil).Want(t, 200)).Items
	}

	u.run(t, "mkdir /Home/w", "put /Home/w/unshared 1", "mkdir /Home/w/vault", "raise /Home/w/vault SULIT", "put /Home/w/vault/plan 1")
	u.share(t, "/Home/w", admin, "editor")
	u.run(t, "put /Home/private 1", "put /Home/w/vault/plan 2", "put /Home/w/a 1", "put /Home/w/a 2", "mv /Home/w/a /Home/w/b", "put /Home/w/b.tmp 1", "rm /Home/w/unshared")
	approve(t, u, newUser(t, server, "chief"), "FILE_LOCK", "/Home/w/vault/plan", "")
	u.API(t, "POST", "/governance/requests", `{"type":"FILE_LOCK","title":"Keep","target_file_id":"`+u.file(t, "/Home/w/b").ID+`"}`).Want(t, 201)
	r.want(t, "share.created /Shared/w", "file.created /Shared/w/a", "file.updated /Shared/w/a", "file.moved /Shared/w/b",
		"file.deleted /Shared/w/unshared", "governance.requested /Shared/w/b")
	// A node that stops before it has read an answer leaves the event to be sent again.
	harness.Eventually(t, "the acknowledgements", func() bool { return len(log("delivered")) == 6 })
	second.Stop()

	// What waits outlasts a crash, and is checked again before it is sent.
	r.with(func() { r.refusal = http.StatusServiceUnavailable })
	u.run(t, "put /Home/w/late 1", "put /Home/w/raised 1")
	harness.Eventually(t, "failed attempts", func() bool {
		waiting := log("pending")
		return len(waiting) == 2 && waiting[0].Attempts > 0 && waiting[1].Attempts > 0
	})
	same(t, "the error", log("pending")[0].Error, "the receiver answered 503")
	u.run(t, "raise /Home/w/raised SULIT")
	server.Kill()
	r.with(func() { r.refusal = 0 })
	server.Start()
	server.Exec(t, `UPDATE webhook_deliveries SET due_at = now() WHERE attempts = 0`) // spares waiting for a lease
	admin.API(t, "POST", app+"/deliveries/retry", nil).Want(t, 204)
	r.want(t, "file.created /Shared/w/late", "file.hidden")
	harness.Eventually(t, "the log", func() bool { return len(log("delivered")) == 8 && len(log("pending")) == 0 })
	same(t, "withheld", len(log("withheld")), 1)

	// A cursor that cannot go on loses nothing and repeats nothing.
	server.Exec(t, `UPDATE webhook_feeds SET cursor = 'lost'`)
	u.run(t, "put /Home/w/last 1")
	r.want(t, "file.created /Shared/w/last")

	harness.Eventually(t, "the log", func() bool { return len(log("pending")) == 0 && len(log("delivered")) == 9 })
	testWhatAReceiverAsks(t, server, admin, r, app)
	testANewSecret(t, server, admin, r, app)
}

func testWhatAReceiverAsks(t *testing.T, server *harness.Server, admin user, r *receiver, app string) {
	await := func(count int, where string) {
		t.Helper()
		harness.Eventually(t, where, func() bool { return server.Count(t, "webhook_deliveries WHERE "+where) == count })
	}
	r.with(func() { r.refusal, r.retryAfter = http.StatusTooManyRequests, "7200" })
	admin.run(t, "put /Home/put-off 1")
	await(1, "http_status = 429 AND due_at > now() + interval '110 minutes'")
	admin.run(t, "put /Home/paused 1")
	await(1, "status = 'pending' AND attempts = 0")
	// Another application's delivery shows that the sender has been round since.
	other, otherApp := subscribe(t, admin)
	admin.run(t, "put /Home/paused 2")
	other.want(t, "file.updated /Home/paused")
	admin.API(t, "DELETE", otherApp, nil).Want(t, 204)
	await(2, "status = 'pending' AND attempts = 0 AND due_at <= now()")

	r.with(func() { r.refusal = http.StatusGone })
	admin.API(t, "POST", app+"/deliveries/retry", nil).Want(t, 204)
	await(3, "status = 'failed'")
	r.with(func() { r.refusal = 0 })
	admin.run(t, "put /Home/unsent 1")
	await(4, "status = 'failed'")
	same(t, "audit entries", server.Count(t, "audit_logs WHERE action = 'WEBHOOK_STOP'"), 1)
	gone := harness.Decode[credential.App](t, admin.API(t, "GET", app, nil).Want(t, 200))
	same(t, "the application says so", gone.CallbackGoneAt != nil, true)

	admin.API(t, "PATCH", app, `{"callback_url":"`+gone.CallbackURL+`"}`).Want(t, 200)
	admin.run(t, "put /Home/resumed 1")
	r.want(t, "file.created /Home/resumed")
	admin.API(t, "POST", app+"/deliveries/retry", nil).Want(t, 204)
	r.want(t, "file.created /Home/put-off", "file.created /Home/paused", "file.updated /Home/paused", "file.created /Home/unsent")
}

func testANewSecret(t *testing.T, server *harness.Server, admin user, r *receiver, app string) {
	admin.API(t, "POST", app+"/key", nil).Want(t, 200)
	admin.run(t, "put /Home/both 1")
	r.want(t, "file.created /Home/both")
	server.Exec(t, `UPDATE apps SET key_replaced_at = key_replaced_at - interval '1 day'`)
	admin.run(t, "put /Home/new 1")
	harness.Eventually(t, "the old secret fails", func() bool { return server.Count(t, "webhook_deliveries WHERE http_status = 400") == 1 })
	r.fetchSecret(t, admin, app)
	admin.API(t, "POST", app+"/deliveries/retry", nil).Want(t, 204)
	r.want(t, "file.created /Home/new")
}

func TestAnotherNodeTakesOverALease(t *testing.T) {
	t.Parallel()
	var requests atomic.Int32
	ids := make(chan string, 8)
	listener := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body)
		first := requests.Add(1) == 1
		if ids <- request.Header.Get("Webhook-Id"); first {
			<-request.Context().Done()
		}
	}))
	t.Cleanup(listener.Close)
	next := func() string {
		harness.Eventually(t, "a request", func() bool { return len(ids) > 0 })
		return <-ids
	}
	server := harness.Start(t, allowLoopback())
	admin := administrator(t, server)
	app := "/apps/" + admin.API(t, "POST", "/apps", `{"name":"Archive","callback_url":"`+listener.URL+`"}`).Want(t, 201).ID(t)
	admin.run(t, "put /Home/held 1")
	held := next()
	server.Kill()
	// However long the next node takes to start, the lease is still running.
	server.Exec(t, `UPDATE webhook_deliveries SET due_at = due_at + interval '1 hour' WHERE due_at > now()`)

	admin = user{admin.On(server.SecondNode())}
	admin.run(t, "put /Home/later 1")
	if next() == held {
		t.Fatal("a delivery was taken over before its lease ended")
	}
	server.Exec(t, `UPDATE webhook_deliveries SET due_at = due_at - interval '1 hour 30 seconds' WHERE id = $1`, held)
	same(t, "the delivery after the lease", next(), held)
	harness.Eventually(t, "the log", func() bool {
		return len(harness.Decode[struct{ Items []delivery }](t, admin.API(t, "GET", app+"/deliveries?status=delivered", nil).Want(t, 200)).Items) == 2
	})
	same(t, "requests", requests.Load(), 3)
}
