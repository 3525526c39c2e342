// Package localdb runs a private PostgreSQL inside the data directory.
//
// Several Simpan processes may use it at once: a server and maintenance
// commands. They agree through file locks, which the system releases however a
// process ends. The holder of the owner lock runs PostgreSQL and restarts it
// when it dies; the others connect to it and take over if the owner goes.
package localdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rs/zerolog"
)

// Names inside the data directory.
const (
	clusterName  = "postgres"
	newbornName  = "postgres.new"
	downloadName = "postgres-bin"
	logName      = "postgres.log"
	runName      = "run"
)

const pollInterval = 20 * time.Millisecond

var (
	// ErrInUse means that another server runs on the data directory.
	ErrInUse = errors.New("another simpan serve is using this data directory")
	// ErrNoDatabase means that the data directory holds no database and Options.Create is false.
	ErrNoDatabase = errors.New("no database in the data directory")
)

// Options says where the database lives and how to find PostgreSQL.
type Options struct {
	DataDir        string
	BinDir         string // the only place to look for PostgreSQL; empty searches the usual ones
	DownloadURL    string // Maven repository to fall back on; empty forbids the download
	MaxConnections int    // that one process may open
	Serve          bool   // the caller is the server, of which there is only one
	Create         bool   // make the database if there is none
	Log            zerolog.Logger

	installed   func() []string // replaces installedDirs in tests
	builds      map[int]build   // replaces knownBuilds in tests
	noNamespace bool            // as on a system that forbids user namespaces
}

// DB is a running private database.
type DB struct {
	opts     Options
	endpoint endpoint
	presence *flock.Flock // the serve lock, or a share of the guest lock
	stop     context.CancelFunc
	stopped  chan struct{}
	stopErr  error
	owner    atomic.Bool
	// triedUpdate keeps a restart after a crash from waiting for a download.
	triedUpdate bool
}

// Open returns once the database accepts connections. It keeps running,
// through crashes of PostgreSQL, until Close.
func Open(ctx context.Context, opts Options) (*DB, error) {
	var err error
	if opts.DataDir, err = filepath.Abs(opts.DataDir); err != nil {
		return nil, err
	}
	db := &DB{opts: opts, stopped: make(chan struct{})}
	if _, err := os.Stat(db.path(clusterName)); errors.Is(err, os.ErrNotExist) && !opts.Create {
		return nil, fmt.Errorf("%w %s", ErrNoDatabase, opts.DataDir)
	}
	if err := db.announce(ctx); err != nil {
		return nil, err
	}
	if db.endpoint, err = db.openEndpoint(); err != nil {
		return nil, errors.Join(err, db.presence.Unlock())
	}

	var life context.Context
	life, db.stop = context.WithCancel(context.WithoutCancel(ctx))
	ready := make(chan error, 1)
	go func() {
		defer close(db.stopped)
		db.stopErr = db.supervise(life, ready)
	}()
	select {
	case err = <-ready:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		_ = db.presence.Unlock()
		return nil, errors.Join(err, db.halt())
	}
	return db, nil
}

// URL is the connection string. It is valid until Close.
func (db *DB) URL() string { return db.endpoint.url }

// Close stops PostgreSQL if this process runs it. A maintenance command first
// lets other maintenance commands finish; a server stops at once.
func (db *DB) Close() error {
	if db.opts.Serve {
		return errors.Join(db.halt(), db.presence.Unlock())
	}
	err := db.presence.Unlock()
	db.waitForGuests()
	return errors.Join(err, db.halt())
}

func (db *DB) halt() error {
	db.stop()
	<-db.stopped
	return errors.Join(db.stopErr, db.endpoint.close())
}

func (db *DB) path(names ...string) string {
	return filepath.Join(db.opts.DataDir, filepath.Join(names...))
}

func (db *DB) ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	conn, err := pgconn.Connect(ctx, db.URL())
	if err != nil {
		return err
	}
	return conn.Close(ctx)
}

// pause waits for d and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
