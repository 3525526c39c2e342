package keys

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"simpan/internal/db"
)

// ErrWrongMaster means that the database was created under another master key.
var ErrWrongMaster = errors.New("the master key is not the one that this database was encrypted under")

// Ring is a deployment's master key, checked against its database.
type Ring struct {
	// DeploymentID is the prefix of the deployment's blobs.
	DeploymentID uuid.UUID
	masters      []Master
	signer       ed25519.PrivateKey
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
	ring := &Ring{DeploymentID: uuid.New(), masters: append([]Master{master}, others...)}
	wrapped := ring.wrap(randomKey(), signingContext(ring.DeploymentID))
	if _, err := q.Exec(ctx, `INSERT INTO deployment (id, wrapped_signing_seed) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		ring.DeploymentID, wrapped); err != nil {
		return nil, fmt.Errorf("record the deployment: %w", err)
	}
	if err := q.QueryRow(ctx, `SELECT id, wrapped_signing_seed FROM deployment`).Scan(&ring.DeploymentID, &wrapped); err != nil {
		return nil, fmt.Errorf("read the deployment: %w", err)
	}
	seed, err := ring.unwrap(wrapped, signingContext(ring.DeploymentID))
	if err != nil {
		return nil, err
	}
	ring.signer = ed25519.NewKeyFromSeed(seed)
	return ring, nil
}

// Signer signs audit checkpoints. Its seed is wrapped by the master key, so it outlasts a rotation.
func (r *Ring) Signer() ed25519.PrivateKey { return r.signer }

func (r *Ring) wrap(key, purpose []byte) []byte {
	return r.masters[0].aead.Seal(nil, nil, key, purpose)
}

func (r *Ring) unwrap(wrapped, purpose []byte) ([]byte, error) {
	for _, master := range r.masters {
		if key, err := master.aead.Open(nil, nil, wrapped, purpose); err == nil {
			return key, nil
		}
	}
	return nil, ErrWrongMaster
}

func signingContext(deployment uuid.UUID) []byte {
	return fmt.Appendf(nil, "simpan signing seed %s", deployment)
}
