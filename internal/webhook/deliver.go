package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
)

// The statuses of a delivery.
const (
	pending   = "pending"
	delivered = "delivered"
	failed    = "failed"
	withheld  = "withheld"
)

const (
	attemptTimeout = 15 * time.Second
	// lease is how long a node has a delivery to itself. If it dies, another takes over after that.
	lease = attemptTimeout + 15*time.Second
	// sendsAtOnce is how many requests one node has open to one receiver.
	sendsAtOnce = 8
	// turn is how long one application keeps a worker while others may be waiting for one.
	turn = 10 * time.Second
	// secretOverlap is how long the secret of a replaced key signs too, while the receiver changes over.
	secretOverlap = 24 * time.Hour
)

// backOff is the wait after a failed attempt, and false after the last. Together they last three days.
func backOff(attempts int) (time.Duration, bool) {
	waits := [...]time.Duration{time.Second, 5 * time.Second, 30 * time.Second, 2 * time.Minute, 10 * time.Minute,
		time.Hour, 3 * time.Hour, 8 * time.Hour, 12 * time.Hour, 24 * time.Hour, 24 * time.Hour}
	if attempts > len(waits) {
		return 0, false
	}
	wait := waits[attempts-1]
	return wait + rand.N(wait/10), true //nolint:gosec // only spreads the load
}

// attempt is a delivery that this node has claimed.
type attempt struct {
	ID         uuid.UUID
	Type       string
	OccurredAt time.Time
	Event      event
	Attempts   int
	URL        string
	KeyHashes  [][]byte // the present key's, then perhaps the former's
	Gone       bool     // the receiver has answered 410
}

func (s *Service) drain(ctx context.Context, a app) error {
	for end := time.Now().Add(turn); time.Now().Before(end); {
		rows, _ := s.Pool.Query(ctx, `
			UPDATE webhook_deliveries d SET due_at = now() + $3::interval FROM apps a
			WHERE a.id = $1 AND (a.callback_paused_until > now()) IS NOT TRUE
				AND d.id = ANY (ARRAY(SELECT id FROM webhook_deliveries WHERE app_id = $1 AND status = 'pending' AND due_at <= now()
				ORDER BY due_at, sequence LIMIT $2 FOR UPDATE SKIP LOCKED))
			RETURNING d.id, d.type, d.occurred_at, d.event, d.attempts, a.callback_url,
				array_remove(ARRAY[a.secret_hash, CASE WHEN a.key_replaced_at > now() - $4::interval THEN a.former_secret_hash END], NULL),
				a.callback_gone_at IS NOT NULL`, a.ID, sendsAtOnce, lease, secretOverlap)
		attempts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[attempt])
		if err != nil || len(attempts) == 0 {
			return err
		}
		var sending sync.WaitGroup
		failures := make([]error, len(attempts))
		for i, at := range attempts {
			sending.Go(func() { failures[i] = s.deliver(ctx, a, at) })
		}
		sending.Wait()
		if err := errors.Join(failures...); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) deliver(ctx context.Context, a app, at attempt) error {
	c, body, err := s.compose(ctx, a, at)
	var result outcome
	if err == nil && body != nil && !at.Gone {
		var secrets [][]byte
		for _, keyHash := range at.KeyHashes {
			secrets = append(secrets, secretOf(c.Tenant, a.ID, keyHash))
		}
		result = s.post(ctx, at, secrets, body)
	}
	stopping := ctx.Err() != nil && (err != nil || result.failure != nil)
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	switch {
	case stopping:
		_, err = s.Pool.Exec(ctx, `UPDATE webhook_deliveries SET due_at = now() WHERE id = $1`, at.ID)
	case err != nil:
	case body == nil:
		_, err = s.Pool.Exec(ctx, `UPDATE webhook_deliveries SET status = $2, event = '{}' WHERE id = $1 AND status = 'pending'`, at.ID, withheld)
	case at.Gone:
		_, err = s.Pool.Exec(ctx, `UPDATE webhook_deliveries SET status = $2, attempted_at = now(), error = $3 WHERE id = $1 AND status = 'pending'`,
			at.ID, failed, "not sent, since the receiver has answered 410")
	default:
		err = errors.Join(s.heed(ctx, a, at, result), s.record(ctx, at, result))
	}
	return err
}

// record keeps the event only as long as it may be sent again, since it names a file.
func (s *Service) record(ctx context.Context, at attempt, result outcome) error {
	status, reason, wait := delivered, "", time.Duration(0)
	if result.failure != nil {
		var again bool
		status, reason = pending, fmt.Sprintf("%.300q", result.failure.Error()) // the receiver has a hand in this text
		reason = reason[1 : len(reason)-1]
		if wait, again = backOff(at.Attempts + 1); !again || result.status == http.StatusGone {
			status = failed
		}
		wait = max(wait, result.retryAfter)
	}
	_, err := s.Pool.Exec(ctx, `UPDATE webhook_deliveries SET status = $2, attempts = attempts + 1, attempted_at = now(), http_status = $3,
			error = $4, due_at = now() + $5::interval, event = CASE WHEN $2 = 'delivered' THEN '{}' ELSE event END
		WHERE id = $1 AND status = 'pending'`, at.ID, status, result.status, reason, wait)
	return err
}

type payload[T any] struct {
	ID        uuid.UUID `json:"id"`
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      T         `json:"data"`
}

func encode[T any](at attempt, data T) ([]byte, error) {
	return json.Marshal(payload[T]{at.ID, at.Type, at.OccurredAt.UTC(), data})
}

// compose gives no body for an event that the application may not see now.
func (s *Service) compose(ctx context.Context, a app, at attempt) (c *caller.Caller, body []byte, err error) {
	if c, err = s.CallerOfApp(ctx, s.Pool, a.Tenant, a.ID); err != nil || !c.Active || at.URL == "" {
		return c, nil, err
	}
	if at.Event.File != nil {
		if may, err := s.Drive.Feed.MayKnow(ctx, c, at.Event.Subject); err != nil || !may {
			return c, nil, err
		}
		body, err = encode(at, at.Event.File)
		return c, body, err
	}
	request, err := s.Governance.Lookup(ctx, c, at.Event.Request)
	if fault.Absent(err) {
		return c, nil, nil
	}
	if err == nil {
		body, err = encode(at, request)
	}
	return c, body, err
}

// sign gives a signature for each secret, as the Standard Webhooks specification says.
func sign(at attempt, secrets [][]byte, now time.Time, body []byte) (string, error) {
	signatures := make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := standardwebhooks.NewWebhookRaw(secret)
		if err == nil {
			signatures[i], err = signer.Sign(at.ID.String(), now, body)
		}
		if err != nil {
			return "", err
		}
	}
	return strings.Join(signatures, " "), nil
}

// post makes one attempt.
func (s *Service) post(ctx context.Context, at attempt, secrets [][]byte, body []byte) outcome {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	now := time.Now()
	signature, err := sign(at, secrets, now, body)
	if err != nil {
		return outcome{failure: err}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, at.URL, bytes.NewReader(body))
	if err != nil {
		return outcome{failure: errors.New("the callback URL is malformed")}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Simpan-Webhook")
	request.Header.Set(standardwebhooks.HeaderWebhookID, at.ID.String())
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	response, err := s.client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return outcome{failure: withURL.Err} // the URL may hold a secret
	} else if err != nil {
		return outcome{failure: err}
	}
	defer func() { _ = response.Body.Close() }()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // lets the connection be used again
	return outcomeOf(response, time.Now())
}
