package mail

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/db/jobs"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/policy"
)

const (
	pollEvery = time.Second
	// claimFor outlasts any one attempt. After it, a message whose node died is sent by another.
	claimFor         = 4 * stepTimeout
	maxServerPause   = 30 * time.Second
	maxMessagePause  = time.Hour
	messagesInOneRun = 100 // servers limit the messages of a connection
)

// Sender empties the outbox. Any number of nodes may run one.
type Sender struct {
	pool    *pgxpool.Pool
	tenants *tenancy.Loader
	server  *server // nil without a mail server

	failures int
	resumeAt time.Time
}

// NewSender returns a sender. With no mail server it only clears away what has expired.
func NewSender(pool *pgxpool.Pool, tenants *tenancy.Loader, cfg *config.Config) (s *Sender, err error) {
	s = &Sender{pool: pool, tenants: tenants}
	if cfg.SMTPURL != "" {
		s.server, err = newServer(cfg, pool)
	}
	return s, err
}

// Jobs is the sender's background work.
func (s *Sender) Jobs() []jobs.Job {
	work := []jobs.Job{{Name: "mail.expire", Every: 10 * time.Minute, Run: s.expire}}
	if s.server != nil {
		work = append(work, jobs.Job{Name: "mail.send", Every: pollEvery, EveryNode: true, Run: s.turn})
	}
	if s.server != nil && s.server.tokens != nil && s.server.tokens.hasSuccessors() {
		work = append(work, jobs.Job{Name: "mail.renew-token", Every: 24 * time.Hour, Run: s.server.tokens.renew})
	}
	return work
}

func (s *Sender) expire(ctx context.Context) error {
	expired, err := s.pool.Exec(ctx, `DELETE FROM mail_outbox WHERE expires_at <= now()`)
	if expired.RowsAffected() > 0 && s.server != nil {
		zerolog.Ctx(ctx).Warn().Int64("messages", expired.RowsAffected()).Msg("mail expired before it could be sent")
	}
	return err
}

// turn leaves a failing server alone for longer and longer.
func (s *Sender) turn(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case <-time.After(time.Until(s.resumeAt)):
	}
	err := s.Send(ctx)
	if err == nil {
		s.failures = 0
		return nil
	}
	s.resumeAt = time.Now().Add(backOff(s.failures, maxServerPause))
	s.failures++
	return err
}

func backOff(failures int, limit time.Duration) time.Duration {
	return min(time.Second<<min(failures, 20), limit)
}

// Send sends what is due. No database connection is held while it talks to the mail server.
func (s *Sender) Send(ctx context.Context) error {
	var due bool
	err := s.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM mail_outbox WHERE due_at <= now() AND expires_at > now())`).Scan(&due)
	if !due || s.server == nil {
		return err
	}
	session, err := s.server.connect(ctx)
	if err != nil {
		return fmt.Errorf("mail waits: %w", err)
	}
	defer session.close()
	for range messagesInOneRun {
		claimed, err := s.claim(ctx)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		if err == nil {
			err = s.settle(ctx, claimed, s.deliver(ctx, session, claimed))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type claimed struct {
	id, tenant uuid.UUID
	sealed     keys.Sealed
	attempts   int
}

func (s *Sender) claim(ctx context.Context) (c claimed, err error) {
	err = s.pool.QueryRow(ctx, `
		UPDATE mail_outbox SET due_at = now() + $1::interval, attempts = attempts + 1
		WHERE id = (SELECT id FROM mail_outbox WHERE due_at <= now() AND expires_at > now()
			ORDER BY due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED)
		RETURNING id, tenant_id, key_generation, sealed_message, attempts`,
		claimFor).Scan(&c.id, &c.tenant, &c.sealed.Generation, &c.sealed.Bytes, &c.attempts)
	return c, err
}

func (s *Sender) deliver(ctx context.Context, session *session, c claimed) error {
	m, err := s.open(ctx, c)
	if err != nil {
		return err
	}
	composed, err := compose(c.id, s.server.from, m)
	if err != nil {
		return err
	}
	return session.send(composed)
}

// open unseals a message, and chooses its wording by the label that its file has now.
func (s *Sender) open(ctx context.Context, c claimed) (m Message, err error) {
	tenant, err := s.tenants.Load(ctx, s.pool, c.tenant)
	if err != nil {
		return m, err
	}
	plain, err := tenant.Keys.Unseal(c.sealed, c.id)
	if err == nil {
		err = json.Unmarshal(plain, &m)
	}
	if err != nil {
		return m, fmt.Errorf("%w: %w", errUndeliverable, err)
	}
	if m.IfOpen == nil {
		return m, nil
	}
	var level *policy.Level
	err = s.pool.QueryRow(ctx, `SELECT present_level($1)`, m.IfOpen.FileID).Scan(&level)
	if err == nil && level != nil && policy.MayMail(*level, tenant.Labels.Lowest()) {
		m.Subject, m.Body = m.IfOpen.Subject, m.IfOpen.Body
	}
	return m, err
}

// settle records how an attempt ended. It returns an error if the next message would fare no better.
func (s *Sender) settle(ctx context.Context, c claimed, outcome error) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	var err error
	if outcome == nil || errors.Is(outcome, errUndeliverable) {
		_, err = s.pool.Exec(ctx, `DELETE FROM mail_outbox WHERE id = $1`, c.id)
	} else {
		_, err = s.pool.Exec(ctx, `UPDATE mail_outbox SET due_at = now() + $2::interval WHERE id = $1`,
			c.id, backOff(c.attempts, maxMessagePause))
	}
	if errors.Is(outcome, errUndeliverable) || errors.Is(outcome, errDeferred) {
		zerolog.Ctx(ctx).Warn().Err(outcome).Stringer("message_id", c.id).Msg("a mail was not sent")
		return err
	}
	return errors.Join(outcome, err)
}
