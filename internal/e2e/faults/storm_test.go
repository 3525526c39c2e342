//go:build linux

package faults

import (
	"flag"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

var (
	faultCount = flag.Int("faults", 0, "faults to strike on each kind of blob store; 0 for one of each kind")
	faultSeed  = flag.Uint64("seed", 1, "seed of the faults' order and of the clients' requests")
)

// fault does its harm, waits until that has been felt, and mends it.
type fault struct {
	name   string
	strike func()
}

// site is a server whose every dependency can be broken.
type site struct {
	t        *testing.T
	server   *harness.Server
	postgres *harness.Postgres
	database *harness.Proxy
	crowd    *crowd
	random   *rand.Rand
}

func newSite(t *testing.T, options ...harness.Option) *site {
	s := &site{t: t, postgres: harness.StartPostgres(t), random: rand.New(rand.NewPCG(*faultSeed, 0))}
	s.server = harness.New(t, append(options,
		harness.WithEnv("SIMPAN_DATABASE_URL", s.postgres.URL()), harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))...)
	s.database = s.server.Intercept("SIMPAN_DATABASE_URL")
	return s
}

// felt is a fault that lasts until some request has failed of it.
func (s *site) felt(name string, harm, mend func()) fault {
	return fault{name, func() {
		before := s.crowd.failures.Load()
		harm()
		defer mend()
		s.crowd.awaitFailure(before)
	}}
}

func (s *site) stall(name string, proxy *harness.Proxy) fault {
	return fault{name, func() {
		proxy.Stall()
		time.Sleep(time.Duration(100+s.random.IntN(400)) * time.Millisecond)
		if s.random.IntN(2) == 0 {
			proxy.Reset()
		}
		proxy.Mend()
	}}
}

func (s *site) lose(name string, proxy *harness.Proxy, answer string) fault {
	return fault{name, func() {
		lost := proxy.LoseAnswer(answer)
		harness.Eventually(s.t, name, func() bool {
			select {
			case <-lost:
				return true
			default:
				return false
			}
		})
	}}
}

func (s *site) commonFaults() []fault {
	return []fault{
		s.felt("kill -9 of Simpan", s.server.Kill, s.server.Start),
		s.felt("kill -9 of PostgreSQL", s.postgres.Kill, s.postgres.Start),
		s.felt("database connections reset", s.database.Reset, s.database.Mend),
		s.stall("database stalled", s.database),
		s.lose("answer to a commit lost", s.database, "COMMIT\x00"),
	}
}

// storm strikes each fault in turn, in an order drawn from the seed, and then checks everything.
func (s *site) storm(faults []fault) {
	t := s.t
	s.server.Start()
	s.crowd = startCrowd(t, s.server.Admin(), *faultSeed)
	struck, began := map[string]int{}, time.Now()
	for n := range max(*faultCount, len(faults)) {
		if n%len(faults) == 0 {
			s.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
		}
		time.Sleep(time.Duration(s.random.IntN(60)) * time.Millisecond)
		next := faults[n%len(faults)]
		next.strike()
		struck[next.name]++
		s.crowd.awaitService()
	}
	took := time.Since(began).Round(time.Second)
	unheard := s.crowd.verify()
	s.server.WantSound(t)
	// What the faults left in the store goes, and nothing else.
	collected := s.server.Expect(t, 0, []string{"collect", "--grace=0"})
	s.server.Expect(t, 0, []string{"fsck"}, "No damage.")
	counts := &s.crowd.counts
	t.Logf("seed %d, %s: %v\n%d changes acknowledged, %d refused, %d in doubt; %d uploads in doubt had taken effect\n%s", *faultSeed, took,
		struck, counts[acknowledged].Load(), counts[refused].Load(), counts[unknown].Load(), unheard, collected)
}

func TestFaultsOnS3LoseNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, harness.WithS3())
	s3 := s.server.Intercept("SIMPAN_S3_ENDPOINT")
	statuses := []string{"500 Internal Server Error", "503 Slow Down", "404 Not Found", "403 Forbidden"}
	s.storm(append(s.commonFaults(),
		s.felt("S3 connections reset", s3.Reset, s3.Mend),
		s.felt("S3 errors", func() { s3.Answer(statuses[s.random.IntN(len(statuses))]) }, s3.Mend),
		s.stall("S3 stalled", s3),
		s.lose("answer from S3 lost", s3, "HTTP/1.1 200"),
	))
}

func TestFaultsOnADirectoryLoseNothing(t *testing.T) {
	t.Parallel()
	disk := newDisk(t)
	s := newSite(t, harness.WithDataDir(disk.dir))
	s.storm(append(s.commonFaults(), fault{"disk full", func() {
		before := s.crowd.counts[refused].Load()
		defer disk.fill(s.server)()
		harness.Eventually(t, "a write is refused with 507", func() bool { return s.crowd.counts[refused].Load() > before || t.Failed() })
	}}))
}

func TestPromotingASynchronousStandbyLosesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	standby := s.postgres.Standby()
	for _, statement := range []string{`ALTER SYSTEM SET synchronous_standby_names = '*'`, `SELECT pg_reload_conf()`} {
		testenv.Must(t, s.postgres.Exec(statement))
	}
	harness.Eventually(t, "the standby is synchronous", func() bool {
		return s.postgres.Exec(`SELECT 1 / count(*) FROM pg_stat_replication WHERE sync_state = 'sync'`) == nil
	})
	// Both are named, as an operator without a proxy would: the server finds the one that takes writes.
	s.server.Setenv("SIMPAN_DATABASE_URL",
		strings.Replace(s.postgres.URL(), s.postgres.Address, s.postgres.Address+","+standby.Address, 1))
	t.Cleanup(s.server.Stop)
	s.server.Start()
	s.crowd = startCrowd(t, s.server.Admin(), *faultSeed)
	for range 10 {
		s.crowd.awaitService()
	}
	s.felt("failover", s.postgres.Kill, func() { testenv.Must(t, standby.Exec(`SELECT pg_promote()`)) }).strike()
	s.crowd.awaitService()
	s.crowd.verify()
	s.server.WantSound(t)
}
