//go:build unix

package localdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"simpan/internal/durable"
)

const (
	stopTimeout    = time.Minute
	remainsTimeout = 2 * time.Minute
	// starting stands in the alive lock until the postmaster has an id.
	starting = "starting"
)

// lockAlive does without package flock, which hides the descriptor that PostgreSQL must inherit.
func (db *DB) lockAlive() (*os.File, error) {
	file, err := os.OpenFile(db.path(runName, aliveLock), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(handOver(file.Name(), db.opts.DataDir), syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return file, nil
}

// clearRemains waits until no process of an earlier start is left, and returns
// the alive lock. Process ids alone cannot tell: they are reused, and a zombie keeps its own.
func (db *DB) clearRemains(ctx context.Context) (*os.File, error) {
	cluster := db.path(clusterName)
	for deadline := time.Now().Add(remainsTimeout); ; {
		alive, err := db.lockAlive()
		recorded, _ := os.ReadFile(db.path(runName, aliveLock)) // empty before the first start
		id := postmasterID(cluster)
		// A postmaster that someone started by hand is not ours to stop or unlock.
		ours := id != 0 && string(recorded) == strconv.Itoa(id)
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			// A power cut can leave the lock files empty, or come before the id was recorded.
			if err == nil && (ours || (id == 0 || string(recorded) == starting) && !db.answers(ctx)) {
				// Should this fail, PostgreSQL says so when it finds the files.
				_ = os.Remove(filepath.Join(cluster, socketName+".lock"))
				_ = os.Remove(filepath.Join(cluster, "postmaster.pid"))
				_ = durable.SyncDir(cluster)
			}
			return alive, err
		}
		if ours && db.answers(ctx) {
			_ = syscall.Kill(id, syscall.SIGINT) // it may be exiting already
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("PostgreSQL processes from an earlier start still use %s; end them", cluster)
		}
		if !pause(ctx, pollInterval) {
			return nil, ctx.Err()
		}
	}
}

// answers reports whether a postmaster is listening, even if it refuses sessions.
func (db *DB) answers(ctx context.Context) bool {
	err := db.ping(ctx)
	_, refused := errors.AsType[*pgconn.PgError](err)
	return err == nil || refused
}

// runner starts PostgreSQL's programs.
type runner struct {
	binDir  string
	account account
	alive   *os.File
	log     *os.File
}

func (db *DB) newRunner(ctx context.Context, major int, alive *os.File) (*runner, error) {
	account, err := db.chooseAccount(ctx)
	if err != nil {
		return nil, err
	}
	binDir, err := db.findPrograms(ctx, major, account.downloadDir(db.opts.DataDir))
	return &runner{binDir: binDir, account: account, alive: alive}, err
}

func (r *runner) initdb(ctx context.Context, dir string, arguments []string) error {
	child, err := r.start("initdb", dir, arguments)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return errors.Join(ctx.Err(), child.stop())
	case <-child.exited:
	}
	if !child.status.Success() {
		return errors.New(child.status.String())
	}
	return nil
}

func (r *runner) postmaster(dir string, settings []string) (*process, error) {
	var arguments []string
	for _, setting := range settings {
		arguments = append(arguments, "-c", setting)
	}
	r.record(starting)
	child, err := r.start("postgres", dir, arguments)
	if err != nil {
		r.record("")
		return nil, err
	}
	r.record(strconv.Itoa(child.handle.Pid))
	return child, nil
}

// record says whose lock files PostgreSQL has. After a power cut another process may have their id, and PostgreSQL would
// then refuse to start. A full disk need not stop this start.
func (r *runner) record(postmaster string) {
	_ = r.alive.Truncate(0)
	_, _ = r.alive.WriteAt([]byte(postmaster), 0)
	_, _ = r.alive.Sync(), durable.SyncDir(filepath.Dir(r.alive.Name()))
}

func (r *runner) start(program, dir string, arguments []string) (*process, error) {
	if err := r.account.adopt(dir); err != nil {
		return nil, err
	}
	command := exec.Command(filepath.Join(r.binDir, program))
	command.Dir, command.Env = "/", childEnvironment()
	command.Stdout, command.Stderr = r.log, r.log
	command.SysProcAttr = r.account.attributes()
	command.ExtraFiles = []*os.File{r.alive}
	if r.account.switched && runtime.GOOS == "linux" {
		// The account may be unable to enter the directories above, but it can use a descriptor.
		handle, err := os.Open(dir)
		if err != nil {
			return nil, err
		}
		defer handle.Close()
		command.ExtraFiles, dir = append(command.ExtraFiles, handle), "/proc/self/fd/4"
	}
	command.Args = append(append(command.Args, "-D", dir), arguments...)

	child := &process{exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The parent-death signal follows the thread, so keep this one for the child's life.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := command.Start()
		child.handle = command.Process
		if started <- err; err == nil {
			_ = command.Wait() // the state says it all
			child.status = command.ProcessState
			close(child.exited)
		}
	}()
	return child, <-started
}

// process is a running PostgreSQL program.
type process struct {
	handle *os.Process
	exited chan struct{}
	status *os.ProcessState // set once exited is closed
}

// stop asks for a fast shutdown, then an immediate one. Neither loses a commit.
func (p *process) stop() error {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGKILL} {
		_ = p.handle.Signal(signal) // fails only if it has exited
		select {
		case <-p.exited:
			return nil
		case <-time.After(stopTimeout):
		}
	}
	return fmt.Errorf("PostgreSQL (process %d) does not stop", p.handle.Pid)
}
