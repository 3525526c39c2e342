package limits

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"sync"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

var memoryCap = flag.Uint64("cap", 0, "MiB of memory that the server's own process may have; 0 skips the test")

// limit is a quantity of which the server takes the most, and refuses one more.
type limit struct {
	name string
	most int
	// refusal is the status for one more, and cause a part of its text.
	refusal int
	cause   string
	// atOnce is how many clients try the same together.
	atOnce int
	// prepare gives what tries a quantity. A limit on a count is tried with the most first.
	prepare func(t *testing.T, u *harness.Client) try
}

type try func(n int) *harness.Response

// counting tries a count by making things one after another until there are so many.
func counting(makeOne func(i int) *harness.Response) try {
	made := 0
	return func(n int) (answer *harness.Response) {
		for ; made < n && (answer == nil || answer.Status < 300); made++ {
			answer = makeOne(made)
		}
		return answer
	}
}

// capped runs a test against a new process of the server, which the system refuses memory beyond the cap.
// The workers that read documents have limits of their own.
func capped(t *testing.T, server *harness.Server, name string, test func(t *testing.T)) {
	t.Run(name, func(t *testing.T) {
		server.Start()
		defer server.Kill()
		test(t)
		server.Admin().Do(t, "GET", "/readyz", nil).Want(t, 200)
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID()))
		testenv.Must(t, err)
		peak, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
		t.Logf("peak %d MiB", peak>>10)
	})
}

func newServer(t *testing.T, options ...harness.Option) *harness.Server {
	if *memoryCap == 0 {
		t.Skip("give -cap")
	}
	server := harness.New(t, append(options, harness.WithEnv("SIMPAN_LOG_LEVEL", "warn"))...)
	server.Launcher = []string{harness.Tool(t, "prlimit"), fmt.Sprintf("--data=%d:", *memoryCap<<20)}
	return server
}

func tryAll(t *testing.T, server *harness.Server, limits []limit) {
	for _, l := range limits {
		capped(t, server, l.name, func(t *testing.T) {
			attempt := l.prepare(t, server.Admin())
			var clients sync.WaitGroup
			for range max(l.atOnce, 1) {
				clients.Go(func() {
					if answer := attempt(l.most); answer.Status >= 300 {
						t.Errorf("%d is refused with %d: %.300s", l.most, answer.Status, answer.Body)
					}
				})
			}
			clients.Wait()
			attempt(l.most+1).WantCause(t, l.refusal, l.cause)
		})
	}
}
