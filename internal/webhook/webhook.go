// Package webhook tells applications of file, share and governance events at their callback URLs.
//
// A job reads the journal as each application and queues its events. Each is then sent, signed,
// until it is acknowledged, provided that the application may still see what it is about.
package webhook

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive"
	"simpan/internal/governance"
)

const (
	// PollEvery is how often the journal and the queue are looked at.
	PollEvery = time.Second
	// appsAtOnce bounds the applications that one node sends to at a time.
	appsAtOnce = 32
	logDays    = 30
)

// Options is what a Service is built from.
type Options struct {
	Pool       *pgxpool.Pool
	Drive      *drive.Drive
	Governance *governance.Service
	Recorder   *audit.Recorder
	// CallerOfApp gives an application's present facts.
	CallerOfApp func(ctx context.Context, q db.Querier, tenant, app uuid.UUID) (*caller.Caller, error)
	// AllowedNetworks is the private networks that callbacks may reach.
	AllowedNetworks []netip.Prefix
}

// Service queues, sends and logs webhooks.
type Service struct {
	Options
	client *http.Client
}

// New returns a Service.
func New(o Options) *Service {
	g := guard{allowed: o.AllowedNetworks, resolve: net.DefaultResolver.LookupNetIP, dial: (&net.Dialer{}).DialContext}
	return &Service{Options: o, client: g.client()}
}

// app names an application.
type app struct{ ID, Tenant uuid.UUID }

// Send delivers what is due until ctx ends. Each application has a worker of its own, so a slow receiver delays nobody else.
func (s *Service) Send(ctx context.Context) error {
	var workers sync.WaitGroup
	defer workers.Wait()
	busy, done := map[app]bool{}, make(chan app, appsAtOnce)
	tick := time.NewTicker(PollEvery / 2)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case a := <-done:
			delete(busy, a)
			continue
		case <-tick.C:
		}
		rows, _ := s.Pool.Query(ctx, `SELECT id, tenant_id FROM apps a,
			LATERAL (SELECT min(due_at) FROM webhook_deliveries WHERE app_id = a.id AND status = 'pending') d (due)
			WHERE due <= now() AND (callback_paused_until > now()) IS NOT TRUE ORDER BY due`)
		due, err := pgx.CollectRows(rows, pgx.RowToStructByPos[app])
		if err != nil {
			return err
		}
		for _, a := range due {
			if busy[a] || len(busy) == appsAtOnce {
				continue
			}
			busy[a] = true
			workers.Go(func() {
				if err := s.drain(ctx, a); err != nil && ctx.Err() == nil {
					zerolog.Ctx(ctx).Error().Err(err).Stringer("app", a.ID).Msg("webhooks could not be sent")
				}
				done <- a
			})
		}
	}
}

// Collect queues the new events of every application that has a callback. Nodes may run it side by side.
func (s *Service) Collect(ctx context.Context) error {
	rows, _ := s.Pool.Query(ctx, `SELECT a.id, a.tenant_id, cursor, complete_at FROM webhook_feeds JOIN apps a ON a.id = app_id`)
	feeds, err := pgx.CollectRows(rows, pgx.RowToStructByPos[subscription])
	for _, f := range feeds {
		err = errors.Join(err, s.collect(ctx, f))
	}
	return err
}

// Prune forgets the deliveries that ended long ago, and those that a receiver has put off for as long.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.Pool.Exec(ctx, `DELETE FROM webhook_deliveries WHERE due_at < now() - make_interval(days => $1)
		AND (status <> 'pending' OR app_id IN (SELECT id FROM apps WHERE callback_paused_until > now()))`, logDays)
	return err
}
