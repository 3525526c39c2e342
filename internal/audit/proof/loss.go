package proof

import (
	"crypto/ed25519"
	"fmt"
	"time"

	"github.com/google/uuid"
)

// LossCause says why a part of the log is gone.
type LossCause string

// The causes.
const (
	Restored LossCause = "restore"
	Accepted LossCause = "accepted"
)

// Loss is the word of the master key's holder that the seals made in a period are gone. It is
// signed, since whoever cuts the log in the database could also append an entry that claims a restore.
type Loss struct {
	Cause     LossCause `json:"cause" enum:"restore,accepted" doc:"A backup was restored, or the operator ran simpan audit accept-loss"`
	From      time.Time `json:"from"`
	To        time.Time `json:"to" doc:"When the loss was recorded"`
	Signature []byte    `json:"signature" doc:"Ed25519"`
}

// NewLoss signs the loss of what a tenant's log had from a time until now.
func NewLoss(tenant uuid.UUID, cause LossCause, from time.Time, key ed25519.PrivateKey) *Loss {
	l := &Loss{Cause: cause, From: from.UTC().Truncate(time.Microsecond), To: time.Now().UTC().Truncate(time.Microsecond)}
	l.Signature = ed25519.Sign(key, l.message(tenant))
	return l
}

// SignedBy reports whether the holder of key recorded the loss for this tenant.
func (l *Loss) SignedBy(tenant uuid.UUID, key ed25519.PublicKey) bool {
	return len(key) == ed25519.PublicKeySize && ed25519.Verify(key, l.message(tenant), l.Signature)
}

func (l *Loss) message(tenant uuid.UUID) []byte {
	b := append([]byte("simpan audit loss 1\x00"), tenant[:]...)
	return appendSized(appendNumbers(b, l.From.UnixMicro(), l.To.UnixMicro()), string(l.Cause))
}

// Covers reports whether a seal made at this time may be gone.
func (l *Loss) Covers(sealedAt time.Time) bool {
	return !sealedAt.Before(l.From) && !sealedAt.After(l.To)
}

func (l *Loss) String() string {
	from, to := l.From.Format(time.RFC3339), l.To.Format(time.RFC3339)
	if l.Cause == Restored {
		return fmt.Sprintf("a backup was restored at %s, which lost what was sealed after %s", to, from)
	}
	return fmt.Sprintf("at %s the operator accepted the loss of entries sealed from %s on", to, from)
}
