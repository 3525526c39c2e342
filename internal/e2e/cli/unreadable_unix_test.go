//go:build unix

package cli

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"simpan/internal/testenv"
)

func (w *world) importReportsUnreadable(t *testing.T) {
	user := w.newUser(t, "unreadable@example.org", "staff")
	dir := directoryOf(t, map[string][]byte{"open": noise(1, 9), "shut": noise(2, 9), "closed/inside": noise(3, 9)})
	testenv.Must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o644))
	for _, name := range []string{"shut", "closed"} {
		testenv.Must(t, os.Chmod(filepath.Join(dir, name), 0))
		defer func() { _ = os.Chmod(filepath.Join(dir, name), 0o700) }()
	}
	command := w.command(t, w.server.URL, user, "import", dir, "/Home")
	if os.Getuid() == 0 { // root reads everything, so another account runs a copy that it can reach
		const nobody = 65534
		binary, err := os.ReadFile(w.binary)
		testenv.Must(t, err)
		command.Path = filepath.Join(filepath.Dir(dir), "simpan")
		syscall.ForkLock.Lock() // a process forked now would hold the copy open for writing, and keep it from running
		err = os.WriteFile(command.Path, binary, 0o755)
		syscall.ForkLock.Unlock()
		testenv.Must(t, err)
		testenv.Must(t, os.Chmod(filepath.Dir(dir), 0o755))
		command.Dir, command.SysProcAttr = dir, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	expect(t, command, 1, "1 file imported", "not imported: shut: permission denied", "not imported: pipe: a device, pipe or socket",
		"not imported: closed: the directory cannot be read: permission denied")
}
