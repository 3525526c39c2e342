// Package syslog sends the audit log to a syslog receiver: in order, from one node at a time, and each entry at least once.
package syslog

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"simpan/internal/audit"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/db/jobs"
	"simpan/policy"
)

const (
	lockName    = "simpan audit syslog"
	lockSilence = 3 * time.Minute // longer than a write, the wait for its receipt and the next dial together
	retryEvery  = 3 * time.Second
)

// pace is how a sender spreads its work.
type pace struct {
	// batch is the most entries in one write, and the number after which a connection is finished.
	batch int
	poll  time.Duration
	// finishAfter is how long an entry may go without a receipt.
	finishAfter time.Duration
	// outlive is how long the receiver must live on after a receipt, to have passed on what it had only read.
	outlive time.Duration
	// stop is how long a node that is stopping waits for its last receipt.
	stop time.Duration
}

// Sender follows the log.
type Sender struct {
	pool     *pgxpool.Pool
	log      *audit.Log
	receiver receiver
	framer   framer
	pace     pace
	missing  prometheus.Counter
}

// New returns the sender for settings that name a receiver. It does not connect to that yet.
func New(ctx context.Context, pool *pgxpool.Pool, log *audit.Log, settings config.Audit) (*Sender, error) {
	receiver, err := newReceiver(settings)
	if err != nil {
		return nil, err
	}
	if receiver.exposed() {
		zerolog.Ctx(ctx).Warn().Msg("audit entries cross the network unencrypted; give SIMPAN_AUDIT_SYSLOG a tls:// address")
	}
	if _, err := pool.Exec(ctx, `INSERT INTO audit_syslog (last_id) SELECT CASE WHEN $1 THEN last_audit_id() ELSE 0 END
		ON CONFLICT DO NOTHING`, settings.SyslogSkipHistory); err != nil {
		return nil, fmt.Errorf("note where syslog begins: %w", err)
	}
	host, _ := os.Hostname() // a message may have none
	return &Sender{
		pool: pool, log: log, receiver: receiver, framer: framer{host, int(min(settings.SyslogMaxBytes, 1<<30))},
		pace: pace{batch: 1000, poll: 500 * time.Millisecond, finishAfter: 5 * time.Second, outlive: time.Second, stop: 3 * time.Second},
		missing: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "simpan_audit_syslog_missing_entries_total", Help: "Sealed entries that had gone from the log when this node came to send them.",
		}),
	}, nil
}

// Job sends for as long as this node has the turn. A node that fails gives that up, since another may reach the receiver.
func (s *Sender) Job() jobs.Job {
	return jobs.Job{Name: "audit.syslog", Every: retryEvery, EveryNode: true, Run: s.run}
}

func (s *Sender) run(ctx context.Context) error {
	lock, err := db.TryLock(ctx, s.pool, lockName, lockSilence)
	if lock == nil {
		return err
	}
	defer lock.Release(ctx)
	t := turn{Sender: s, lock: lock}
	if err := t.run(ctx); err != nil {
		return fmt.Errorf("send the audit log to SIMPAN_AUDIT_SYSLOG %s: %w", s.receiver.address, err)
	}
	return nil
}

// turn is one node's time as the sender. It ends at the first failure, and the
// next begins after the last entry that is recorded as delivered.
type turn struct {
	*Sender
	lock       *db.Lock
	connection *connection

	sent int64 // the id up to which entries are written
	// unread counts the messages on this connection, of which the first was written at unreadSince.
	unread      int
	unreadSince time.Time
	receipts    []receipt // not yet recorded
}

// receipt says that the receiver had read up to an entry, and took a new connection afterwards.
type receipt struct {
	through int64
	at      time.Time
}

func (t *turn) run(ctx context.Context) (err error) {
	if err := t.lock.QueryRow(ctx, `SELECT coalesce(max(last_id), 0) FROM audit_syslog`).Scan(&t.sent); err != nil {
		return err
	}
	if t.connection, err = t.receiver.dial(ctx); err != nil {
		return err
	}
	defer func() { t.connection.close() }()
	// A step may outlast a stop by a little, and a last receipt is asked for, so that a restart sends nothing twice.
	work, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(t.pace.stop, cancel) })()
	for ctx.Err() == nil {
		behind, err := t.step(work)
		if err != nil {
			return err
		}
		if !behind {
			select {
			case <-ctx.Done():
			case <-time.After(t.pace.poll):
			}
		}
	}
	if err := t.connection.finish(work); err != nil {
		return err
	}
	return t.record(work, t.sent)
}

// step sends one batch, and reports whether there is more.
func (t *turn) step(ctx context.Context) (behind bool, err error) {
	if err := t.checkConnection(ctx); err != nil {
		return false, err
	}
	// A receipt is asked for a while after the last write, so that a close which crossed that write is not taken for one.
	if t.unread > 0 && (t.unread >= t.pace.batch || time.Since(t.unreadSince) >= t.pace.finishAfter) {
		if err := t.takeReceipt(ctx); err != nil {
			return false, err
		}
	}
	if err := t.recordReceipts(ctx); err != nil {
		return false, err
	}
	stretch, err := t.log.Follow(ctx, t.sent, policy.Level(t.receiver.settings.SyslogMaxLevel), t.pace.batch)
	if err == nil && stretch.ThroughID > t.sent {
		err = t.send(ctx, &stretch)
	}
	return len(stretch.Entries) >= t.pace.batch, err
}

// checkConnection lets a receiver close a connection that is idle.
func (t *turn) checkConnection(ctx context.Context) error {
	err := t.connection.broken()
	if err != nil && t.unread == 0 && len(t.receipts) == 0 {
		return t.reconnect(ctx)
	}
	return err
}

func (t *turn) reconnect(ctx context.Context) error {
	t.connection.close()
	next, err := t.receiver.dial(ctx)
	if err == nil {
		t.connection, t.unread = next, 0
	}
	return err
}

func (t *turn) send(ctx context.Context, stretch *audit.Stretch) error {
	frames, err := t.framer.appendStretch(nil, stretch)
	if err == nil {
		err = t.connection.write(ctx, frames)
	}
	if err != nil {
		return err
	}
	for _, gap := range stretch.Gaps {
		t.missing.Add(float64(gap.Missing))
		zerolog.Ctx(ctx).Error().Interface("gap", gap).Msg("audit entries were removed before they were sent to syslog; run simpan audit verify")
	}
	if t.unread == 0 {
		t.unreadSince = time.Now()
	}
	t.sent, t.unread = stretch.ThroughID, t.unread+len(stretch.Entries)+len(stretch.Gaps)
	return nil
}

func (t *turn) takeReceipt(ctx context.Context) error {
	if err := t.connection.finish(ctx); err != nil {
		return err
	}
	if err := t.reconnect(ctx); err != nil {
		return err
	}
	t.receipts = append(t.receipts, receipt{t.sent, time.Now()})
	return nil
}

// recordReceipts also makes sure that this node still has the turn.
func (t *turn) recordReceipts(ctx context.Context) error {
	var through int64
	for len(t.receipts) > 0 && time.Since(t.receipts[0].at) >= t.pace.outlive {
		through, t.receipts = t.receipts[0].through, t.receipts[1:]
	}
	if through == 0 {
		return t.lock.Ping(ctx)
	}
	return t.record(ctx, through)
}

func (t *turn) record(ctx context.Context, through int64) error {
	_, err := t.lock.Exec(ctx, `INSERT INTO audit_syslog (last_id) VALUES ($1) ON CONFLICT (only_row) DO UPDATE SET last_id = $1`, through)
	return err
}
