//go:build linux

package faults

import (
	"bufio"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/e2e/volatile"
	"simpan/internal/testenv"
)

// Paths on the disk. Simpan has to make the directories above them too.
const (
	dataDir   = "srv/simpan/data"
	backupDir = "mnt/backups/simpan"
)

// ofPostgres matches what is inside PostgreSQL's directory, whose name differs until it is complete.
var ofPostgres = regexp.MustCompile(`^` + dataDir + `/postgres(\.new)?/`)

// blow is how a command is ended at a sync.
type blow int

const (
	powerCut blow = iota
	// crash is kill -9. What the command has left unsynced stays in sight, and its next run may trust it.
	crash
)

// machine is a server with no settings, whose private database, blobs and key are on a disk that can lose power.
type machine struct {
	t      *testing.T
	disk   *volatile.Disk
	server *harness.Server
	random *rand.Rand

	mu sync.Mutex
	// unsynced begins the paths whose syncs the disk ignores.
	unsynced string
	// trap is told of each sync, and says whether it has ended the process.
	trap func(path string, cut func(*rand.Rand)) bool
}

func newMachine(t *testing.T) *machine {
	m := &machine{t: t, random: rand.New(rand.NewPCG(*faultSeed, 1))}
	m.disk = volatile.Mount(t, m.onSync)
	m.server = harness.New(t, harness.WithPrivateDatabase(), harness.WithDataDir(filepath.Join(m.disk.Dir, dataDir)),
		harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))
	// After a kill the harness would open the database from this process, which serves the disk.
	elsewhere := t.TempDir()
	t.Cleanup(func() { m.server.DataDir = elsewhere })
	return m
}

func (m *machine) onSync(path string, cut func(*rand.Rand)) volatile.Effect {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.trap != nil && m.trap(path, cut):
		m.trap = nil
		return volatile.Ignored
	case m.unsynced != "" && strings.HasPrefix(path, m.unsynced):
		return volatile.Ignored
	case ofPostgres.MatchString(path):
		return volatile.WithName // PostgreSQL relies on that for the files of new tables
	}
	return volatile.Honoured
}

func (m *machine) ignoreSyncs(prefix string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unsynced = prefix
}

// luck lets some of what was not synced survive every other cut.
func (m *machine) luck() *rand.Rand {
	if m.random.IntN(2) == 0 {
		return nil
	}
	return rand.New(rand.NewPCG(m.random.Uint64(), 0))
}

// cutPower cuts it under the running server, and starts that again.
func (m *machine) cutPower(luck *rand.Rand) {
	m.t.Helper()
	m.disk.Cut(luck, func() { _ = syscall.Kill(m.server.PID(), syscall.SIGKILL) })
	m.server.Kill()
	m.disk.PowerOn()
	m.server.Start()
}

// interrupt runs a command, and ends it at the first sync that it picks. It reports false if the command has come to
// its end, or to serving, before that. A power cut also ends the running server, which is then started again.
func (m *machine) interrupt(how blow, picks func(path string) bool, arguments ...string) (struck bool) {
	m.t.Helper()
	command, luck, bystander := m.server.Command(arguments...), m.luck(), 0
	if arguments[0] != "serve" && how == powerCut {
		bystander = m.server.PID()
	}
	output, err := command.StdoutPipe()
	testenv.Must(m.t, err)
	command.Stderr = command.Stdout
	m.mu.Lock()
	m.trap = func(path string, cut func(*rand.Rand)) bool {
		if struck = picks(path); !struck {
			return false
		}
		_ = command.Process.Kill()
		if bystander != 0 {
			_ = syscall.Kill(bystander, syscall.SIGKILL)
		}
		if how == powerCut {
			cut(luck)
		}
		return true
	}
	err = command.Start()
	m.mu.Unlock()
	testenv.Must(m.t, err)
	disarm := func() { m.mu.Lock(); m.trap = nil; m.mu.Unlock() }
	var printed strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if fmt.Fprintln(&printed, lines.Text()); strings.Contains(lines.Text(), "Simpan is serving") {
			disarm()
			_ = command.Process.Kill() // a clean stop would sync more
		}
	}
	_ = command.Wait()
	if disarm(); command.ProcessState.ExitCode() > 0 {
		m.t.Fatalf("simpan %v: %s\n%s", arguments, command.ProcessState, &printed)
	}
	switch {
	case struck && bystander != 0:
		m.server.Kill()
		m.disk.PowerOn()
		m.server.Start()
	case struck && how == powerCut:
		m.disk.PowerOn()
	}
	return struck
}

// randomPart matches what differs from run to run in the name of a draft or an object.
var randomPart = regexp.MustCompile(`\.[0-9]+$|/[0-9a-f]{2}$|/[0-9a-f]{32}$|/([0-9a-f]{2}|tmp)/[0-9a-f]{32}$`)

// interruptEverywhere runs a command again and again, and ends it at each kind of sync that it wants, until it finishes.
// Of one kind it takes the first, the second, the fourth and so on.
func (m *machine) interruptEverywhere(how blow, wants func(path string) bool, arguments ...string) {
	m.t.Helper()
	struckAt := map[string]bool{}
	for struck := true; struck; {
		counts := map[string]uint{}
		struck = m.interrupt(how, func(path string) bool {
			kind := randomPart.ReplaceAllString(path, "*")
			if directory := ofPostgres.FindString(path); directory != "" && !strings.HasSuffix(path, "new/postgresql.conf") {
				kind = directory
			}
			counts[kind]++
			place := fmt.Sprint(kind, " ", bits.Len(counts[kind]))
			isNew := wants(path) && !struckAt[place]
			if isNew {
				struckAt[place] = true
			}
			return isNew
		}, arguments...)
	}
	if m.t.Logf("simpan %s was interrupted at %d places", arguments[0], len(struckAt)); len(struckAt) == 0 {
		m.t.Errorf("simpan %s syncs nothing", arguments[0])
	}
}

func under(prefix string) func(path string) bool {
	return func(path string) bool { return strings.HasPrefix(path, prefix) }
}

func isSimpans(path string) bool { return !ofPostgres.MatchString(path) }

// restore starts a server from the backup on the disk, with the key on the disk.
func (m *machine) restore() *harness.Server {
	m.t.Helper()
	key := filepath.Join(m.t.TempDir(), "master.key")
	testenv.Must(m.t, os.WriteFile(key, m.disk.Read(dataDir+"/master.key"), 0o600))
	restored := harness.New(m.t, harness.WithEnv("SIMPAN_MASTER_KEY_FILE", key))
	restored.Expect(m.t, 0, []string{"restore", filepath.Join(m.disk.Dir, backupDir)})
	return restored
}

func TestPowerCutsLoseNothing(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	m.server.Start()
	m.server.Admin().DAV(t, "PUT", "/Home/first.txt", "the first file").Want(t, 201)
	m.cutPower(nil)
	m.server.Admin().DAV(t, "GET", "/Home/first.txt", "").WantCause(t, 200, "the first file")

	c, began := startOffice(t, *faultSeed, m.server), time.Now()
	cuts := max(*faultCount, 2)
	for range cuts {
		time.Sleep(time.Duration(m.random.IntN(1000)) * time.Millisecond)
		m.cutPower(m.luck())
		c.awaitService()
	}
	took := time.Since(began).Round(time.Second)
	c.stop()

	// The second run finds an object whose name the first did not live to sync.
	backup := []string{"backup", filepath.Join(m.disk.Dir, backupDir)}
	copies, ofObjects := 0, regexp.MustCompile(`^`+backupDir+`/.*/[0-9a-f]{2}$`)
	if !m.interrupt(crash, func(path string) bool {
		if under(backupDir)(path) && strings.Contains(path, "/tmp/") {
			copies++
		}
		return copies > 5 && ofObjects.MatchString(path)
	}, backup...) {
		t.Error("a backup syncs no folder of objects")
	}
	m.server.Expect(t, 0, backup)
	m.cutPower(nil)
	unheard := c.verify()
	m.server.WantSound(t)
	m.restore().WantSound(t)
	t.Logf("seed %d, %d cuts in %s: %s; %d uploads in doubt had taken effect", *faultSeed, cuts, took, c, unheard)

	t.Run("without PostgreSQL's syncs", func(t *testing.T) { m.wantLoss(t, dataDir+"/postgres/", "was acknowledged and is lost") })
	t.Run("without the blobs' syncs", func(t *testing.T) {
		m.wantLoss(t, dataDir+"/blobs/", "status 500")
		m.server.Expect(t, 2, []string{"fsck", "--deep"}, "DAMAGED")
	})
}

// wantLoss shows that the checks can fail: it cuts the power after the disk has ignored some syncs.
func (m *machine) wantLoss(t *testing.T, unsynced, complaint string) {
	c := newCrowd(t, m.server.NewUser(t, "staff"), *faultSeed, m.server.URL)
	m.ignoreSyncs(unsynced)
	c.startWriter("/Home")
	for range 3 {
		c.awaitService()
	}
	c.stop()
	m.cutPower(nil)
	m.ignoreSyncs("")
	heard := &witness{TB: t}
	c.t = heard
	var verifying sync.WaitGroup
	verifying.Go(func() { c.verify() })
	verifying.Wait()
	if !strings.Contains(heard.complaints.String(), complaint) {
		t.Errorf("want the complaint %q, got:\n%s", complaint, &heard.complaints)
	}
}

// witness notes complaints that would fail a test.
type witness struct {
	testing.TB
	complaints strings.Builder
}

func (w *witness) Errorf(format string, arguments ...any) {
	fmt.Fprintf(&w.complaints, format+"\n", arguments...)
}

func (w *witness) Fatalf(format string, arguments ...any) {
	w.Errorf(format, arguments...)
	runtime.Goexit()
}

// A first start, a rotation and a backup each leave what their next run can finish, wherever they end.
func TestCommandsCanEndAtAnySync(t *testing.T) {
	t.Parallel()
	for name, how := range map[string]blow{"power cut": powerCut, "crash": crash} {
		t.Run(name, func(t *testing.T) {
			if *faultCount == 0 && how == crash {
				t.Skip("only in a long run, with -faults")
			}
			t.Parallel()
			m := newMachine(t)
			// Each blow before the database is complete costs another initdb.
			m.interruptEverywhere(how, func(path string) bool {
				return *faultCount > 0 || under(dataDir+"/.master.key")(path) || under(dataDir+"/blobs")(path)
			}, "serve")
			m.server.Start()
			admin := m.server.Admin()
			stockShelf(t, admin)
			m.cutPower(nil)
			wantShelf(t, admin)
			if *faultCount > 0 {
				m.interruptEverywhere(how, isSimpans, "keys", "rotate")
				m.cutPower(nil)
				m.interruptBackups(how)
			}
			m.server.WantSound(t)
		})
	}
}

// interruptBackups wants an earlier backup to stay whole, wherever a later one ends.
func (m *machine) interruptBackups(how blow) {
	backup := []string{"backup", filepath.Join(m.disk.Dir, backupDir)}
	m.interruptEverywhere(how, isSimpans, backup...)
	m.cutPower(nil)
	for step, struck := 1, true; struck; step += 1 + step/4 {
		m.restore().WantSound(m.t)
		m.server.Admin().DAV(m.t, "PUT", fmt.Sprint("/Home/since-", step), fmt.Sprint(step)).Want(m.t, 201)
		left := step
		struck = m.interrupt(how, func(path string) bool {
			if under(backupDir)(path) {
				left--
			}
			return left == 0
		}, backup...)
	}
}
