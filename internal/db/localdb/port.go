package localdb

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"strconv"

	"github.com/gofrs/flock"
)

// These ports are below those that a system hands out by itself, among which Hyper-V also reserves whole ranges.
const (
	firstPort, portCount = 20000, 10000
	portAttempts         = 100
	portName             = "postgres.port"
)

// choosePort gives the loopback port for a system without sockets in files. It is kept in the data directory, so that
// every process finds the same database, and is replaced if something else has taken it while the database was down.
func (db *DB) choosePort() (string, error) {
	choosing := flock.New(db.path(runName, portLock))
	if err := choosing.Lock(); err != nil {
		return "", err
	}
	defer func() { _ = choosing.Unlock() }()
	kept, readErr := os.ReadFile(db.path(portName))
	owner, err := db.tryLock(ownerLock, exclusive)
	if errors.Is(err, errLocked) {
		return string(kept), readErr
	} else if err != nil {
		return "", err
	}
	defer func() { _ = owner.Unlock() }()
	if len(kept) > 0 && checkFree(string(kept)) == nil {
		return string(kept), nil
	}
	for range portAttempts {
		port := strconv.Itoa(firstPort + rand.IntN(portCount))
		if err = checkFree(port); err == nil {
			return port, os.WriteFile(db.path(portName), []byte(port), 0o600)
		}
	}
	return "", fmt.Errorf("find a free port for the private database: %w", err)
}

func checkFree(port string) error {
	listener, err := net.Listen("tcp", "127.0.0.1:"+port)
	if err != nil {
		return err
	}
	return listener.Close()
}
