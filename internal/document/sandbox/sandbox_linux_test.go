package sandbox

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"simpan/internal/testenv"
)

func TestMain(m *testing.M) {
	LaunchIfAsked()
	if len(os.Args) == 4 && os.Args[1] == "try" {
		fmt.Print(try(os.Args[2], os.Args[3]))
		return
	}
	if len(os.Args) == 2 && os.Args[1] == "die" {
		must(0, syscall.Tgkill(os.Getpid(), os.Getpid(), syscall.SIGKILL))
	}
	for len(os.Args) == 2 && os.Args[1] == "spin" { // it is meant to use up its time
	}
	m.Run()
}

// try lists what this process can do to the test's own folder and listeners.
func try(folder, address string) string {
	var done []string
	note := func(name string, err error) {
		if err == nil {
			done = append(done, name)
		}
	}
	_, err := os.ReadFile(folder + "/secret")
	note("read", err)
	note("write", os.WriteFile(folder+"/new", nil, 0o600))
	note("scratch", os.WriteFile(folder+"/scratch/new", nil, 0o600))
	note("link", os.Symlink("../secret", folder+"/scratch/link"))
	if info, err := os.Stat(folder + "/secret"); err == nil && os.Chmod(folder+"/secret", info.Mode()^0o040) == nil {
		if changed, _ := os.Stat(folder + "/secret"); changed.Mode() != info.Mode() {
			note("chmod", nil)
		}
	}
	for _, target := range [][2]string{{"tcp", address}, {"udp", address}, {"unix", folder + "/socket"}} {
		_, err := net.Dial(target[0], target[1])
		note(target[0], err)
	}
	note("signal", syscall.Kill(os.Getppid(), 0))
	note("fork", exec.Command(os.Args[0], "-test.run=none").Run())
	if os.Getenv("SIMPAN_SECRET") != "" {
		note("environment", nil)
	}
	return strings.Join(done, " ")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestProgramReachesOnlyWhatItIsGiven(t *testing.T) {
	testenv.Need(t, "Landlock", Isolates())
	t.Setenv("SIMPAN_SECRET", "key")
	folder := t.TempDir()
	must(0, errors.Join(os.WriteFile(folder+"/secret", nil, 0o600), os.Mkdir(folder+"/scratch", 0o700)))
	remote, local := must(net.Listen("tcp", "127.0.0.1:0")), must(net.Listen("unix", filepath.Join(folder, "socket")))
	defer remote.Close()
	defer local.Close()
	program := Program{Path: must(os.Executable()), Args: []string{"try", folder, remote.Addr().String()}, Rules: Rules{Write: []string{folder + "/scratch"}, Memory: 1 << 30}}
	if done, code, err := Run(t.Context(), program, nil, time.Minute); string(done) != "scratch" || code != 0 || err != nil {
		t.Errorf("in the sandbox it could %q, and ended with %d, %v", done, code, err)
	}
	if done := must(exec.Command(program.Path, program.Args...).Output()); string(done) != "read write scratch link chmod tcp udp unix signal fork environment" {
		t.Errorf("outside it could only %q", done)
	}
}

func TestEndlessProgramIsEnded(t *testing.T) {
	program := Program{Path: must(os.Executable()), Args: []string{"spin"}, Rules: Rules{Memory: 1 << 30}}
	if _, _, err := Run(t.Context(), program, nil, time.Millisecond); !errors.Is(err, ErrTooSlow) {
		t.Errorf("got %v", err)
	}
}

func TestKilledProgramIsAnError(t *testing.T) {
	program := Program{Path: must(os.Executable()), Args: []string{"die"}, Rules: Rules{Memory: 1 << 30}}
	if _, code, err := Run(t.Context(), program, nil, time.Minute); !errors.Is(err, ErrKilled) {
		t.Errorf("got %d, %v", code, err)
	}
}

func TestFailedLaunchIsAnError(t *testing.T) {
	if _, _, err := Run(t.Context(), Program{Path: "/missing", Rules: Rules{Memory: 1 << 30}}, nil, time.Minute); err == nil || !strings.Contains(err.Error(), "no such file") {
		t.Errorf("got %v", err)
	}
}
