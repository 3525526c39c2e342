package db

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const (
	silenceTick = 2 * time.Second
	// probeTimeout is how long a database may ignore a new connection before it counts as gone.
	probeTimeout = 8 * time.Second
)

// watchForSilence ends connections that wait on a database which has gone silent, so that requests get an
// error and not a hang. A query may take as long as it likes while the database still answers a newcomer.
// Each address is asked for itself, since after a failover the new primary answers and the old one does not.
func watchForSilence(config *pgconn.Config) {
	plain := config.Copy()
	var mu sync.Mutex
	watches := map[string]*silenceWatch{}
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := plain.DialFunc(ctx, network, address)
		if err != nil {
			return nil, err
		}
		mu.Lock()
		defer mu.Unlock()
		if watches[address] == nil {
			watches[address] = &silenceWatch{probe: probeOf(plain, network, address)}
		}
		watched := &watchedConn{Conn: conn, closed: make(chan struct{})}
		go watches[address].follow(watched)
		return watched, nil
	}
}

func probeOf(config *pgconn.Config, network, address string) *pgconn.Config {
	probe := config.Copy()
	probe.ConnectTimeout, probe.Fallbacks, probe.ValidateConnect = probeTimeout, nil, nil
	probe.LookupFunc = func(_ context.Context, host string) ([]string, error) { return []string{host}, nil }
	probe.DialFunc = func(ctx context.Context, _, _ string) (net.Conn, error) {
		return config.DialFunc(ctx, network, address)
	}
	return probe
}

type silenceWatch struct {
	probe *pgconn.Config

	mu     sync.Mutex // held while probing, so that all connections share one probe
	probed time.Time
	silent bool
}

func (w *silenceWatch) follow(c *watchedConn) {
	ticks := time.NewTicker(silenceTick)
	defer ticks.Stop()
	for before := uint64(0); ; before = c.calls.Load() {
		select {
		case <-c.closed:
			return
		case <-ticks.C:
		}
		stuck := func() bool { return c.blocked.Load() > 0 && c.calls.Load() == before }
		if stuck() && w.isSilent() && stuck() {
			_ = c.Close()
		}
	}
}

func (w *silenceWatch) isSilent() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if time.Since(w.probed) > silenceTick {
		conn, err := pgconn.ConnectConfig(context.Background(), w.probe)
		if err == nil {
			_ = conn.Close(context.Background())
		}
		// Even a refusal is an answer.
		w.probed, w.silent = time.Now(), pgconn.Timeout(err) || errors.Is(err, context.DeadlineExceeded)
	}
	return w.silent
}

type watchedConn struct {
	net.Conn
	calls   atomic.Uint64
	blocked atomic.Int32
	closing sync.Once
	closed  chan struct{}
}

func (c *watchedConn) Read(p []byte) (int, error) {
	c.enter()
	defer c.blocked.Add(-1)
	return c.Conn.Read(p)
}

func (c *watchedConn) Write(p []byte) (int, error) {
	c.enter()
	defer c.blocked.Add(-1)
	return c.Conn.Write(p)
}

func (c *watchedConn) enter() {
	c.calls.Add(1)
	c.blocked.Add(1)
}

func (c *watchedConn) Close() error {
	c.closing.Do(func() { close(c.closed) })
	return c.Conn.Close()
}
