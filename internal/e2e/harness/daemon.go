package harness

import (
	"crypto/rand"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	"simpan/internal/testenv"
)

// FreeAddress is a loopback address on which nothing listens. Its host is its own,
// so that nothing else takes the port while a server that uses it is down.
func FreeAddress(t testing.TB) string {
	t.Helper()
	var host [2]byte
	_, _ = rand.Read(host[:])
	// A process that is started meanwhile would keep the listener open until it runs its program.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	listener, err := net.Listen("tcp", fmt.Sprintf("127.1.%d.%d:0", host[0], host[1]%250+1))
	testenv.Must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// Daemon is another program that runs beside a test.
type Daemon struct {
	// Kill ends it, and waits for that. So does the end of the test.
	Kill func()

	output output
}

// StartDaemon starts a program.
func StartDaemon(t testing.TB, command *exec.Cmd) *Daemon {
	t.Helper()
	d := &Daemon{}
	ended := make(chan struct{})
	command.Stdout, command.Stderr, command.SysProcAttr = &d.output, &d.output, childAttributes()
	testenv.Must(t, command.Start())
	go func() { _ = command.Wait(); close(ended) }()
	d.Kill = sync.OnceFunc(func() { _ = command.Process.Kill(); <-ended })
	t.Cleanup(func() {
		if d.Kill(); t.Failed() {
			t.Logf("%s printed:\n%s", command.Path, d.output.tail())
		}
	})
	return d
}

// Log is all that it has printed.
func (d *Daemon) Log() string { return d.output.String() }

// TwoAddresses are free, and have one host.
func TwoAddresses(t testing.TB) (first, second string) {
	first = FreeAddress(t)
	taken, err := net.Listen("tcp", first)
	testenv.Must(t, err)
	defer taken.Close()
	other, err := net.Listen("tcp", first[:strings.LastIndexByte(first, ':')]+":0")
	testenv.Must(t, err)
	defer other.Close()
	return first, other.Addr().String()
}
