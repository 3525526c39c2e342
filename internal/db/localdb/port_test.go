package localdb

import (
	"net"
	"os"
	"strconv"
	"testing"

	"simpan/internal/testenv"
)

func TestAPortThatSomethingElseHasTakenIsReplaced(t *testing.T) {
	t.Parallel()
	db := &DB{opts: Options{DataDir: t.TempDir()}}
	other, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer other.Close()
	taken := strconv.Itoa(other.Addr().(*net.TCPAddr).Port)
	testenv.Must(t, os.Mkdir(db.path(runName), 0o700))
	testenv.Must(t, os.WriteFile(db.path(portName), []byte(taken), 0o600))

	owner, err := db.tryLock(ownerLock, exclusive)
	testenv.Must(t, err)
	if port, err := db.choosePort(); err != nil || port != taken {
		t.Errorf("while the database runs on port %s, another process got %s: %v", taken, port, err)
	}
	testenv.Must(t, owner.Unlock())
	port, err := db.choosePort()
	testenv.Must(t, err)
	if kept, _ := os.ReadFile(db.path(portName)); port == taken || string(kept) != port {
		t.Errorf("in place of %s it chose %s and keeps %s", taken, port, kept)
	}
}
