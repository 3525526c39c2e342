//go:build linux

package faults

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit/syslog/syslogtest"
	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

var (
	faultCount = flag.Int("faults", 0, "faults or power cuts to strike in each test; 0 for a short run")
	faultSeed  = flag.Uint64("seed", 1, "seed of the faults' order and of the clients' requests")
)

// fault does its harm, waits until that has been felt, and mends it.
type fault struct {
	name   string
	strike func()
}

// site is an installation whose every dependency can be broken.
type site struct {
	t      *testing.T
	server *harness.Server
	// peer is the second node, and standby the second PostgreSQL. Either may be nil.
	peer     *harness.Server
	postgres *harness.Postgres
	standby  *harness.Postgres
	database *harness.Proxy
	crowd    *crowd
	random   *rand.Rand
}

func newSite(t *testing.T, options ...harness.Option) *site {
	s := &site{t: t, postgres: harness.StartPostgres(t), random: rand.New(rand.NewPCG(*faultSeed, 0))}
	// A killed process leaves the kernel's cache whole, so syncing would only cost time.
	s.configure(`fsync = off`, `wal_retrieve_retry_interval = '20ms'`, `max_wal_size = '64MB'`)
	s.server = harness.New(t, append(options,
		harness.WithEnv("SIMPAN_DATABASE_URL", s.postgres.URL()), harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))...)
	s.server.ExtraTime = time.Duration(*faultCount) * time.Second
	s.database = s.server.Intercept("SIMPAN_DATABASE_URL")
	return s
}

// configure changes the primary's settings, which its standbys inherit.
func (s *site) configure(settings ...string) {
	for _, setting := range settings {
		testenv.Must(s.t, s.postgres.Exec(`ALTER SYSTEM SET `+setting))
	}
	testenv.Must(s.t, s.postgres.Exec(`SELECT pg_reload_conf()`))
}

// awaitRow waits until a server has a row, given what follows FROM.
func (s *site) awaitRow(server *harness.Postgres, from string) {
	s.t.Helper()
	harness.Eventually(s.t, "there is a row in "+from, func() bool { return server.Exec(`SELECT 1 / count(*) FROM `+from) == nil })
}

// addStandby gives the primary a standby without which it commits nothing.
func (s *site) addStandby() {
	s.standby = s.postgres.Standby()
	s.configure(`synchronous_standby_names = '*'`)
	s.awaitRow(s.postgres, `pg_stat_replication WHERE sync_state = 'sync'`)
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
		s.felt("kill -9 of PostgreSQL", func() { s.postgres.Kill() }, func() { s.postgres.Start() }), // a failover changes which
		s.felt("database connections reset", s.database.Reset, s.database.Mend),
		s.stall("database stalled", s.database),
		s.lose("answer to a commit lost", s.database, "COMMIT\x00"),
	}
}

// storm strikes each fault in turn, in an order drawn from the seed, and then checks everything.
func (s *site) storm(faults []fault, moreChecks ...func()) {
	t := s.t
	s.server.Start()
	if s.peer == nil {
		s.crowd = startCrowd(t, s.server.Admin(), *faultSeed)
	} else {
		s.peer.Start()
		s.crowd = startOffice(t, *faultSeed, s.server, s.peer)
	}
	struck, spent, began := map[string]int{}, map[string]time.Duration{}, time.Now()
	for n := range max(*faultCount, len(faults)) {
		if n%len(faults) == 0 {
			s.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
		}
		time.Sleep(time.Duration(s.random.IntN(60)) * time.Millisecond)
		next, start := faults[n%len(faults)], time.Now()
		next.strike()
		s.crowd.awaitService()
		struck[next.name]++
		spent[next.name] += time.Since(start)
		if n%100 == 99 {
			t.Logf("%d faults in %s", n+1, time.Since(began).Round(time.Second))
		}
	}
	took := time.Since(began).Round(time.Second)
	unheard := s.crowd.verify()
	for _, name := range slices.Sorted(maps.Keys(struck)) {
		t.Logf("%4d in %6s: %s", struck[name], spent[name].Round(100*time.Millisecond), name)
	}
	t.Logf("seed %d, %s: %s; %d uploads in doubt had taken effect", *faultSeed, took, s.crowd, unheard)
	for _, check := range moreChecks {
		check()
	}
	s.server.WantSound(t)
	// What the faults left in the store goes, and nothing else.
	t.Log(s.server.Expect(t, 0, []string{"collect", "--grace=0"}))
	s.server.Expect(t, 0, []string{"fsck"}, "No damage.")
}

// failOver replaces the primary behind the one address that the nodes know. In half of the cases the primary
// takes commits to its grave that the standby has never seen, which no client may have been told of.
func (s *site) failOver() {
	if s.random.IntN(2) == 0 {
		s.standby.Kill()
		s.awaitRow(s.postgres, `pg_stat_activity WHERE wait_event = 'SyncRep'`)
		s.postgres.Remove()
		s.standby.Start()
	} else {
		s.postgres.Remove()
	}
	// The address moves first, so the nodes meet a server that takes no writes yet.
	s.postgres = s.standby
	s.database.LeadTo(s.postgres.Address)
	s.postgres.Promote()
	s.addStandby()
}

func TestFaultsOnTwoNodesLoseNothing(t *testing.T) {
	t.Parallel()
	backups := t.TempDir()
	s := newSite(t, harness.WithS3())
	s3 := s.server.Intercept("SIMPAN_S3_ENDPOINT")
	s.addStandby()
	syslog := syslogtest.Start(t)
	for name, value := range map[string]string{
		"AUDIT_SYSLOG": syslog.URL, "AUDIT_SYSLOG_CA_CERT": syslog.Own.CertFile,
		"AUDIT_SYSLOG_CLIENT_CERT": syslog.Client.CertFile, "AUDIT_SYSLOG_CLIENT_KEY": syslog.Client.KeyFile,
		"BACKUP_TARGET": backups, "BACKUP_KEEP": "2", "BACKUP_EVERY": fmt.Sprint(5+*faultCount/100, "s"),
	} {
		s.server.Setenv("SIMPAN_"+name, value)
	}
	s.peer = s.server.Peer(harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))
	statuses := []string{"500 Internal Server Error", "503 Slow Down", "404 Not Found", "403 Forbidden"}
	s.storm(append(s.commonFaults(),
		s.felt("kill -9 of the other node", s.peer.Kill, s.peer.Start),
		fault{"failover", s.failOver},
		s.felt("S3 connections reset", s3.Reset, s3.Mend),
		s.felt("S3 errors", func() { s3.Answer(statuses[s.random.IntN(len(statuses))]) }, s3.Mend),
		s.stall("S3 stalled", s3),
		s.lose("answer from S3 lost", s3, "HTTP/1.1 200"),
	), s.wantLettersFound, func() { s.wantLogIn(syslog) }, func() { s.wantRestorable(backups) })
}

func (s *site) wantLettersFound() {
	// What a killed node had begun to read would wait a minute or more for another.
	s.server.Exec(s.t, `UPDATE search_texts SET due_at = now() WHERE due_at > now()`)
	for _, k := range s.crowd.clerks {
		for _, c := range k.closed {
			harness.Eventually(s.t, "search finds the letter of "+c.name, func() bool { return k.search(c) })
		}
	}
}

// wantRestorable stops the nodes, and restores the last backup that their schedule has finished.
func (s *site) wantRestorable(target string) {
	harness.Eventually(s.t, "a backup is finished", func() bool {
		_, err := os.Stat(filepath.Join(target, "backup.json"))
		return err == nil
	})
	s.server.Stop()
	s.peer.Stop()
	restored := harness.New(s.t, harness.WithEnv("SIMPAN_MASTER_KEY_FILE", filepath.Join(s.server.DataDir, "master.key")))
	restored.ExtraTime = s.server.ExtraTime
	restored.Expect(s.t, 0, []string{"restore", target})
	restored.WantSound(s.t)
}

// wantLogIn waits until syslog has had every entry of the audit log, whichever node's turn it was.
func (s *site) wantLogIn(syslog *syslogtest.Server) {
	rows, _ := s.server.Pool().Query(s.t.Context(), `SELECT id FROM audit_logs`)
	missing, err := pgx.CollectRows(rows, pgx.RowTo[int64])
	testenv.Must(s.t, err)
	harness.Eventually(s.t, "syslog has every entry", func() bool {
		received := map[int64]bool{}
		for _, message := range syslog.Received() {
			var entry struct{ ID int64 }
			testenv.Must(s.t, json.Unmarshal([]byte(message.Text), &entry))
			received[entry.ID] = true
		}
		missing = slices.DeleteFunc(missing, func(id int64) bool { return received[id] })
		return len(missing) == 0
	})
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
	s.addStandby()
	standby := s.standby
	// Both are named, as an operator without a proxy would: the server finds the one that takes writes.
	s.server.Setenv("SIMPAN_DATABASE_URL",
		strings.Replace(s.postgres.URL(), s.postgres.Address, s.postgres.Address+","+standby.Address, 1))
	t.Cleanup(s.server.Stop)
	s.server.Start()
	s.crowd = startCrowd(t, s.server.Admin(), *faultSeed)
	for range 10 {
		s.crowd.awaitService()
	}
	s.felt("failover", s.postgres.Kill, standby.Promote).strike()
	s.crowd.awaitService()
	s.crowd.verify()
	s.server.WantSound(t)
}
