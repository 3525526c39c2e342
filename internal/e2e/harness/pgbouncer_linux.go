package harness

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"simpan/internal/testenv"
)

// StartPgBouncer runs PgBouncer in front of a database, and returns the URL that leads through it in a pool_mode.
func StartPgBouncer(t testing.TB, databaseURL string) func(mode string) string {
	t.Helper()
	direct, err := url.Parse(databaseURL)
	testenv.Must(t, err)
	password, _ := direct.User.Password()
	address := FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	settings := fmt.Sprintf("[pgbouncer]\nlisten_addr = %s\nlisten_port = %s\nunix_socket_dir =\nauth_type = any\n[databases]\n", host, port)
	for _, mode := range []string{"session", "transaction", "statement"} {
		settings += fmt.Sprintf("%s = pool_mode=%[1]s host=%s port=%s dbname=%s user=%s password=%s\n",
			mode, direct.Hostname(), direct.Port(), strings.TrimPrefix(direct.Path, "/"), direct.User.Username(), password)
	}
	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	testenv.Must(t, os.WriteFile(file, []byte(settings), 0o600))
	command := exec.Command(Tool(t, "pgbouncer"), file)
	if os.Geteuid() == 0 {
		command.Args = append(command.Args, "--user=nobody")
	}
	var printed output
	command.Stdout, command.Stderr, command.SysProcAttr = &printed, &printed, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	testenv.Must(t, command.Start())
	t.Cleanup(func() { _ = command.Process.Kill(); _ = command.Wait() })
	Eventually(t, "PgBouncer listens", func() bool {
		if strings.Contains(printed.String(), "FATAL") {
			t.Fatal(printed.String())
		}
		return strings.Contains(printed.String(), "process up")
	})
	return func(mode string) string { return "postgres://simpan@" + address + "/" + mode + "?sslmode=disable" }
}
