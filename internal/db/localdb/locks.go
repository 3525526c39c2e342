package localdb

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/gofrs/flock"
)

// Lock files in the run directory.
const (
	serveLock = "serve.lock" // held by the server
	guestLock = "guest.lock" // shared by maintenance commands
	ownerLock = "owner.lock" // held by the process that runs PostgreSQL
	portLock  = "port.lock"  // held while the port is chosen
	aliveLock = "alive.lock" // inherited by every PostgreSQL process; holds the postmaster's id
)

type lockMode bool

const (
	exclusive lockMode = true
	shared    lockMode = false
)

var errLocked = errors.New("locked by another process")

// tryLock returns the lock, or errLocked.
func (db *DB) tryLock(name string, mode lockMode) (*flock.Flock, error) {
	lock := flock.New(db.path(runName, name), flock.SetFlag(os.O_RDWR|os.O_CREATE)) // NFS locks need write access
	try := lock.TryRLock
	if mode == exclusive {
		try = lock.TryLock
	}
	locked, err := try()
	if err == nil && !locked {
		err = errLocked
	}
	if err := errors.Join(err, handOver(lock.Path(), db.opts.DataDir)); err != nil {
		_ = lock.Unlock()
		return nil, fmt.Errorf("%s: %w", lock.Path(), err)
	}
	return lock, nil
}

// announce registers this process as the server or as a guest.
func (db *DB) announce(ctx context.Context) error {
	if err := os.MkdirAll(db.path(runName), 0o700); err != nil {
		return err
	}
	err := handOver(db.path(runName), db.opts.DataDir)
	if err != nil {
		return err
	}
	if db.opts.Serve {
		if db.presence, err = db.tryLock(serveLock, exclusive); errors.Is(err, errLocked) {
			return fmt.Errorf("%w: %s", ErrInUse, db.opts.DataDir)
		}
		return err
	}
	for {
		if db.presence, err = db.tryLock(guestLock, shared); !errors.Is(err, errLocked) {
			return err
		}
		if !pause(ctx, pollInterval) {
			return ctx.Err()
		}
	}
}

// waitForGuests returns when no other maintenance command depends on this process.
func (db *DB) waitForGuests() {
	for first := true; db.owner.Load(); first = false {
		alone, err := db.tryLock(guestLock, exclusive)
		if err == nil {
			_ = alone.Unlock()
		}
		if !errors.Is(err, errLocked) {
			return
		}
		if first {
			db.opts.Log.Info().Msg("keeping the private database up until another command has finished")
		}
		pause(context.Background(), 5*pollInterval)
	}
}
