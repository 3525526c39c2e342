// Package harness runs the real simpan binary for end-to-end tests, and talks to it.
//
//	server := harness.Start(t, harness.WithS3())
//	officer := server.NewUser(t, "officer")
//	officer.Do(t, "PUT", "/dav/Home/a.txt", []byte("text")).Want(t, 201)
//	server.Kill()
//	server.Start()
package harness

import (
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/minio/minio-go/v7"

	"simpan/internal/db/localdb"
	"simpan/internal/testenv"
)

// The first administrator of every server.
const (
	AdminEmail    = "admin@localhost"
	AdminPassword = "a long test passphrase"
)

// patience is generous, since the race detector and a busy machine slow everything.
const patience = 2 * time.Minute

var (
	servingLine = regexp.MustCompile(`Simpan is serving on (\S+)\n`)
	metricsLine = regexp.MustCompile(`(?m)^ +Metrics +(\S+)$`)
)

// Server is one node. Its methods fail the test that created it, which also stops it.
type Server struct {
	URL        string // such as http://127.0.0.1:4242; the same after a restart
	MetricsURL string // set if SIMPAN_METRICS_LISTEN is
	DataDir    string
	S3         *minio.Client // with Bucket, set by WithS3
	Bucket     string
	Launcher   []string // a program that starts Simpan, such as prlimit, with its arguments
	// ExtraTime is for commands that read a large installation.
	ExtraTime time.Duration

	t       testing.TB
	private bool
	killed  bool
	env     map[string]string
	output  output
	process *os.Process
	exited  chan error

	poolMu sync.Mutex
	pool   *pgxpool.Pool
}

// Start runs a server on new stores and waits until it serves. Its database has the schema already.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	s := prepare(t, testenv.MigratedURL, options)
	s.Start()
	return s
}

// New prepares a server whose database is quite empty, and does not run it.
func New(t testing.TB, options ...Option) *Server {
	t.Helper()
	return prepare(t, func(t testing.TB) string { return testenv.DatabaseURL(t) }, options)
}

func prepare(t testing.TB, newDatabase func(testing.TB) string, options []Option) *Server {
	t.Helper()
	s := &Server{t: t, DataDir: filepath.Join(t.TempDir(), "data"), env: map[string]string{
		"SIMPAN_LISTEN":                   "127.0.0.1:0",
		"SIMPAN_ADMIN_PASSWORD":           AdminPassword,
		"SIMPAN_POSTGRES_DOWNLOAD_URL":    "off",
		"SIMPAN_DATABASE_MAX_CONNECTIONS": "8",
		"GORACE":                          "atexit_sleep_ms=0",
	}}
	for _, option := range options {
		option(s)
	}
	if !s.private && s.env["SIMPAN_DATABASE_URL"] == "" {
		s.env["SIMPAN_DATABASE_URL"] = newDatabase(t)
	}
	t.Cleanup(s.finish)
	return s
}

// Peer prepares another node on the same stores and key. Call Start on it.
func (s *Server) Peer(options ...Option) *Server {
	peer := &Server{t: s.t, DataDir: s.DataDir, S3: s.S3, Bucket: s.Bucket, private: s.private, env: maps.Clone(s.env)}
	peer.env["SIMPAN_LISTEN"] = "127.0.0.1:0"
	for _, option := range options {
		option(peer)
	}
	s.t.Cleanup(peer.finish)
	return peer
}

// SecondNode runs another node on the same stores and key.
func (s *Server) SecondNode(options ...Option) *Server {
	s.t.Helper()
	peer := s.Peer(options...)
	peer.Start()
	return peer
}

// Getenv returns one of the server's variables.
func (s *Server) Getenv(name string) string { return s.env[name] }

// Setenv sets a variable for later starts and commands. An empty value removes it.
func (s *Server) Setenv(name, value string) { s.env[name] = value }

// Command prepares "simpan arguments..." with the server's settings.
func (s *Server) Command(arguments ...string) *exec.Cmd {
	s.t.Helper()
	line := slices.Concat(s.Launcher, []string{Binary(s.t)}, arguments)
	command := exec.Command(line[0], line[1:]...)
	command.SysProcAttr = childAttributes()
	for _, entry := range os.Environ() {
		if !strings.HasPrefix(entry, "SIMPAN_") && !strings.HasPrefix(entry, "AWS_") {
			command.Env = append(command.Env, entry)
		}
	}
	if s.env["SIMPAN_S3_ENDPOINT"] != "" && s.env["SIMPAN_S3_ACCESS_KEY"] == "" && s.env["AWS_ACCESS_KEY_ID"] == "" {
		s.t.Fatal("S3 without keys would send the server looking for this machine's cloud credentials")
	}
	command.Env = append(command.Env, "SIMPAN_DATA_DIR="+s.DataDir)
	for name, value := range s.env {
		if value != "" {
			command.Env = append(command.Env, name+"="+value)
		}
	}
	return command
}

// Run runs a subcommand to its end and returns all that it printed and its exit code.
func (s *Server) Run(arguments ...string) (printed string, code int) {
	s.t.Helper()
	var out output
	command := s.Command(arguments...)
	command.Stdout, command.Stderr = &out, &out
	testenv.Must(s.t, command.Start())
	defer time.AfterFunc(patience+s.ExtraTime, func() { _ = command.Process.Kill() }).Stop()
	if err := command.Wait(); !command.ProcessState.Exited() {
		s.t.Fatalf("simpan %v: %v\n%s", arguments, err, out.tail())
	}
	out.check(s.t)
	return out.String(), command.ProcessState.ExitCode()
}

// Start runs the server, at its former address if it has run before, and waits until it serves.
func (s *Server) Start() {
	s.t.Helper()
	if err := s.TryStart(); err != nil {
		s.t.Fatal(err)
	}
}

// TryStart is Start for a start that may fail. The error holds what the server printed.
func (s *Server) TryStart() error {
	s.t.Helper()
	if s.process != nil {
		return errors.New("the server is running already")
	}
	from := len(s.output.String())
	command := s.Command("serve")
	command.Stdout, command.Stderr = &s.output, &s.output
	if err := command.Start(); err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- command.Wait() }()
	s.process, s.exited, s.killed = command.Process, exited, false

	for deadline := time.After(patience); ; {
		printed := s.output.String()[from:]
		if match := servingLine.FindStringSubmatch(printed); match != nil {
			s.URL = match[1]
			if host, fresh := strings.CutSuffix(s.env["SIMPAN_LISTEN"], ":0"); fresh {
				s.env["SIMPAN_LISTEN"] = host + s.URL[strings.LastIndex(s.URL, ":"):]
			}
			if match := metricsLine.FindStringSubmatch(printed); match != nil {
				s.MetricsURL = match[1]
			}
			return nil
		}
		select {
		case err := <-exited:
			s.process = nil
			return errors.Join(errors.New("the server did not start"), err, errors.New(s.output.String()[from:]))
		case <-deadline:
			s.Kill()
			return errors.New("the server did not start in time:\n" + printed)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// PID is the id of the running server's process.
func (s *Server) PID() int { return s.process.Pid }

// Kill ends the server as kill -9 does.
func (s *Server) Kill() {
	s.t.Helper()
	s.killed = true
	_ = s.end(syscall.SIGKILL) // it reports the signal
}

// Stop asks the server to stop, and expects a clean exit.
func (s *Server) Stop() {
	s.t.Helper()
	if err := s.end(syscall.SIGTERM); err != nil {
		s.t.Errorf("the server did not stop cleanly: %v", err)
	}
}

// Restart stops the server if it is running, and starts it at the same address.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.Start()
}

func (s *Server) end(signal os.Signal) error {
	if s.process == nil {
		return nil
	}
	process := s.process
	s.process = nil
	defer transport.CloseIdleConnections()
	_ = process.Signal(signal) // if it has exited, the result below says how
	// SIGQUIT makes a server that hangs print its goroutines.
	defer time.AfterFunc(patience, func() { _ = process.Signal(syscall.SIGQUIT) }).Stop()
	return <-s.exited
}

// Log returns all that the server has printed, over all its starts.
func (s *Server) Log() string { return s.output.String() }

func (s *Server) finish() {
	if s.killed && s.private {
		// Its PostgreSQL may still be writing to the directory that is about to be removed.
		if private, err := localdb.Open(context.Background(), localdb.Options{DataDir: s.DataDir}); err == nil {
			_ = private.Close()
		}
	}
	s.Stop()
	s.output.check(s.t)
	if s.t.Failed() {
		s.t.Logf("the server's output ends:\n%s", s.output.tail())
	}
}

// Eventually waits for a condition, and fails the test if it does not come.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}
