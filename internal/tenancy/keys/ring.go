package keys

import (
	"context"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/google/uuid"

	"simpan/internal/db"
)

// ErrWrongMaster means that the database was created under another master key.
var ErrWrongMaster = errors.New("the master key is not the one that this database was encrypted under")

// Ring is a deployment's master key, checked against its database.
type Ring struct {
	// DeploymentID is the prefix of the deployment's blobs.
	DeploymentID uuid.UUID
	// Reread, if set before the ring is shared, is asked for master keys when none of the known ones fits.
	// A server thus follows the rotation of a key file without a restart.
	Reread func() []Master

	current Master
	signer  ed25519.PrivateKey
	mu      sync.Mutex
	masters []Master
}

// IsNew reports whether the database is not yet bound to a master key.
func IsNew(ctx context.Context, q db.Querier) (bool, error) {
	var isNew bool
	err := q.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM deployment)`).Scan(&isNew)
	return isNew, err
}

// Open binds a new database to master, or checks an existing one against it.
// The other keys are tried as well when unwrapping, which lets nodes change keys one by one.
func Open(ctx context.Context, q db.Querier, master Master, others ...Master) (*Ring, error) {
	id := uuid.New()
	if _, err := q.Exec(ctx, `INSERT INTO deployment (id, wrapped_signing_seed) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		id, master.wrap(randomKey(), signingContext(id))); err != nil {
		return nil, fmt.Errorf("record the deployment: %w", err)
	}
	return Load(ctx, q, master, others...)
}

// DeploymentOf gives a database's DeploymentID, which needs no key.
func DeploymentOf(ctx context.Context, q db.Querier) (id uuid.UUID, err error) {
	err = q.QueryRow(ctx, `SELECT id FROM deployment`).Scan(&id)
	return id, err
}

// Load is Open for a database that is bound already. It writes nothing.
func Load(ctx context.Context, q db.Querier, master Master, others ...Master) (*Ring, error) {
	ring := &Ring{current: master, masters: append([]Master{master}, others...)}
	var wrapped []byte
	if err := q.QueryRow(ctx, `SELECT id, wrapped_signing_seed FROM deployment`).Scan(&ring.DeploymentID, &wrapped); err != nil {
		return nil, fmt.Errorf("read the deployment: %w", err)
	}
	seed, _, err := ring.unwrap(wrapped, signingContext(ring.DeploymentID))
	if err != nil {
		return nil, err
	}
	ring.signer = ed25519.NewKeyFromSeed(seed)
	return ring, nil
}

// Signer signs audit checkpoints. Its seed is wrapped by the master key, so it outlasts a rotation.
func (r *Ring) Signer() ed25519.PrivateKey { return r.signer }

// Lasting gives a key for one purpose that derives from the signing seed, and so outlasts a rotation too.
func (r *Ring) Lasting(purpose string) Master {
	mac := hmac.New(sha256.New, r.signer.Seed())
	mac.Write([]byte(purpose))
	aead, _ := newAEAD(mac.Sum(nil)) // its length is valid
	return Master{aead: aead}
}

// Masters gives every master key that is at hand.
func (r *Ring) Masters() []Master {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.masters)
}

func (m Master) wrap(key, purpose []byte) []byte { return m.aead.Seal(nil, nil, key, purpose) }

// unwrap also says which master key fitted.
func (r *Ring) unwrap(wrapped, purpose []byte) ([]byte, Master, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, master := range r.masters {
		if key, err := master.aead.Open(nil, nil, wrapped, purpose); err == nil {
			return key, master, nil
		}
	}
	if r.Reread != nil {
		for _, master := range r.Reread() {
			if key, err := master.aead.Open(nil, nil, wrapped, purpose); err == nil {
				r.masters = append(r.masters, master)
				return key, master, nil
			}
		}
	}
	return nil, Master{}, ErrWrongMaster
}

// InForce returns the master key that the database is under. Before a rotation that is the previous one.
func (r *Ring) InForce(ctx context.Context, q db.Querier) (Master, error) {
	return r.inForce(ctx, q, "")
}

// Current returns the key that the ring was opened with, as against the others.
func (r *Ring) Current() Master { return r.current }

func (r *Ring) inForce(ctx context.Context, q db.Querier, lock string) (Master, error) {
	var wrapped []byte
	if err := q.QueryRow(ctx, `SELECT wrapped_signing_seed FROM deployment `+lock).Scan(&wrapped); err != nil {
		return Master{}, fmt.Errorf("read the deployment: %w", err)
	}
	_, master, err := r.unwrap(wrapped, signingContext(r.DeploymentID))
	return master, err
}

func signingContext(deployment uuid.UUID) []byte {
	return fmt.Appendf(nil, "simpan signing seed %s", deployment)
}
