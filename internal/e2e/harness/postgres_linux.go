package harness

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"simpan/internal/testenv"
)

// Postgres is a PostgreSQL server of a test's own, with fsync on, for it to kill or promote.
type Postgres struct {
	Address string

	t        testing.TB
	dir      string
	password string
	owner    *syscall.Credential
	output   output
	process  *os.Process
	exited   chan struct{}
}

// StartPostgres creates and runs a server.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := newPostgres(t, rand.Text())
	passwordFile := filepath.Join(p.dir, "password")
	testenv.Must(t, os.WriteFile(passwordFile, []byte(p.password), 0o644)) //nolint:gosec // the directory is closed to others
	p.run("initdb", "-D", "data", "-U", "postgres", "-A", "password", "--pwfile", passwordFile, "-E", "UTF8", "--locale=C", "--no-sync")
	p.Start()
	return p
}

// Standby runs a streaming copy of the server.
func (p *Postgres) Standby() *Postgres {
	p.t.Helper()
	standby := newPostgres(p.t, p.password)
	standby.run("pg_basebackup", "-d", p.URL(), "-D", "data", "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	standby.Start()
	return standby
}

// Promote makes a standby take writes. A call of pg_promote would be a query, which the replay may cancel.
func (p *Postgres) Promote() {
	p.t.Helper()
	p.run("pg_ctl", "promote", "-D", "data", "--wait", fmt.Sprint("--timeout=", patience.Seconds()))
}

func newPostgres(t testing.TB, password string) *Postgres {
	t.Helper()
	dir, err := os.MkdirTemp("", "simpan-postgres-") // another account cannot reach t.TempDir
	testenv.Must(t, err)
	p := &Postgres{t: t, dir: dir, password: password, Address: FreeAddress(t)}
	t.Cleanup(func() {
		if t.Failed() && p.process != nil {
			t.Logf("PostgreSQL's output ends:\n%s", p.output.tail())
		}
		p.Remove()
	})
	if os.Geteuid() == 0 {
		account, err := user.Lookup("postgres")
		testenv.Must(t, err)
		uid, _ := strconv.ParseUint(account.Uid, 10, 32)
		gid, _ := strconv.ParseUint(account.Gid, 10, 32)
		p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		testenv.Must(t, os.Chown(dir, int(uid), int(gid)))
	}
	return p
}

// URL is the connection string.
func (p *Postgres) URL() string {
	return "postgres://postgres:" + p.password + "@" + p.Address + "/postgres?sslmode=disable"
}

func (p *Postgres) command(program string, arguments ...string) *exec.Cmd {
	p.t.Helper()
	if installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(installed) > 0 {
		program = filepath.Join(filepath.Dir(installed[len(installed)-1]), program)
	}
	command := exec.Command(Tool(p.t, program), arguments...)
	command.Dir, command.Stdout, command.Stderr = p.dir, &p.output, &p.output
	command.SysProcAttr = &syscall.SysProcAttr{Credential: p.owner, Pdeathsig: syscall.SIGQUIT}
	return command
}

func (p *Postgres) run(program string, arguments ...string) {
	p.t.Helper()
	testenv.Must(p.t, p.command(program, arguments...).Run())
}

// Start runs the server, and waits until it has recovered.
func (p *Postgres) Start() {
	p.t.Helper()
	host, port, _ := net.SplitHostPort(p.Address)
	// Shared memory in files goes with the directory, even after a kill.
	command := p.command("postgres", "-D", "data", "-h", host, "-p", port, "-k", "", "-B", "32MB",
		"-c", "dynamic_shared_memory_type=mmap")
	testenv.Must(p.t, command.Start())
	exited := make(chan struct{})
	go func() { _ = command.Wait(); close(exited) }()
	p.process, p.exited = command.Process, exited
	Eventually(p.t, "PostgreSQL answers", func() bool {
		select {
		case <-exited:
			p.t.Fatal("PostgreSQL did not start")
		default:
		}
		return p.Exec(`SELECT`) == nil
	})
}

// Exec runs a statement on a connection of its own.
func (p *Postgres) Exec(sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, p.URL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

// Kill ends the server and all its processes as kill -9 does.
func (p *Postgres) Kill() {
	p.t.Helper()
	if p.process == nil {
		return
	}
	// Stopped, it starts no more children and reaps none, so their ids stay theirs.
	if p.process.Signal(syscall.SIGSTOP) == nil {
		for _, child := range childrenOf(p.process.Pid) {
			_ = syscall.Kill(child, syscall.SIGKILL)
		}
	}
	_ = p.process.Kill()
	<-p.exited // which waits for the last process that holds its output
	p.process = nil
}

// Remove kills the server and deletes its data.
func (p *Postgres) Remove() {
	p.t.Helper()
	p.Kill()
	testenv.Must(p.t, os.RemoveAll(p.dir))
}

func childrenOf(parent int) (children []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path)
		after := strings.Fields(string(stat)[strings.LastIndexByte(string(stat), ')')+1:])
		if len(after) > 1 && after[1] == strconv.Itoa(parent) {
			child, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			children = append(children, child)
		}
	}
	return children
}
