package keys

import (
	"context"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

const hashGeneration = 0

// Tenant holds one tenant's unwrapped keys.
type Tenant struct {
	hashKey     []byte
	newest      int32
	generations map[int32]cipher.AEAD
}

// Sealed is a secret under one generation of a tenant's key.
type Sealed struct {
	Generation int32
	Bytes      []byte
}

// Stored is a row of tenant_keys.
type Stored struct {
	Sealed
	Active bool
}

// CreateTenant gives a new tenant its keys.
func (r *Ring) CreateTenant(ctx context.Context, q db.Querier, tenant uuid.UUID) error {
	master, err := r.inForce(ctx, q, "FOR SHARE") // so that a rotation cannot miss the new keys
	if err != nil {
		return err
	}
	for _, generation := range []int32{hashGeneration, 1} {
		if _, err := q.Exec(ctx, `INSERT INTO tenant_keys (tenant_id, generation, wrapped_key) VALUES ($1, $2, $3)`,
			tenant, generation, master.wrap(randomKey(), tenantContext(tenant, generation))); err != nil {
			return fmt.Errorf("store a tenant key: %w", err)
		}
	}
	return nil
}

// LoadTenant reads and unwraps a tenant's keys.
func (r *Ring) LoadTenant(ctx context.Context, q db.Querier, tenant uuid.UUID) (*Tenant, error) {
	rows, _ := q.Query(ctx, `SELECT generation, wrapped_key, state = 'active' FROM tenant_keys WHERE tenant_id = $1 ORDER BY generation`, tenant)
	stored, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Stored])
	if err != nil {
		return nil, fmt.Errorf("read the tenant's keys: %w", err)
	}
	return r.openTenant(tenant, stored)
}

// OpenTenant unwraps a tenant's keys where there is no database.
func (m Master) OpenTenant(tenant uuid.UUID, stored []Stored) (*Tenant, error) {
	return (&Ring{masters: []Master{m}}).openTenant(tenant, stored)
}

func (r *Ring) openTenant(tenant uuid.UUID, stored []Stored) (*Tenant, error) {
	keys := &Tenant{generations: map[int32]cipher.AEAD{}}
	for _, s := range stored {
		key, _, err := r.unwrap(s.Bytes, tenantContext(tenant, s.Generation))
		if err != nil {
			return nil, fmt.Errorf("open the keys of tenant %s (after a rotation, give this node the new master key): %w", tenant, err)
		}
		if s.Generation == hashGeneration {
			keys.hashKey = key
			continue
		}
		if keys.generations[s.Generation], err = newAEAD(key); err != nil {
			return nil, err
		}
		if s.Active {
			keys.newest = max(keys.newest, s.Generation)
		}
	}
	if keys.hashKey == nil || keys.newest == 0 {
		return nil, fmt.Errorf("tenant %s has lost its keys", tenant)
	}
	return keys, nil
}

// Seal encrypts a small secret and binds it to the row that will hold it.
func (t *Tenant) Seal(secret []byte, row uuid.UUID) Sealed {
	return Sealed{t.newest, t.generations[t.newest].Seal(nil, nil, secret, row[:])}
}

// Unseal reverses Seal.
func (t *Tenant) Unseal(sealed Sealed, row uuid.UUID) ([]byte, error) {
	aead, ok := t.generations[sealed.Generation]
	if !ok {
		return nil, fmt.Errorf("the tenant has no key of generation %d", sealed.Generation)
	}
	return aead.Open(nil, nil, sealed.Bytes, row[:])
}

// Hash is a keyed hash of data: equal data can be matched, but a dump confirms no guess.
func (t *Tenant) Hash(purpose string, data []byte) []byte {
	mac := hmac.New(sha256.New, t.hashKey)
	mac.Write(append([]byte(purpose), 0))
	mac.Write(data)
	return mac.Sum(nil)
}

// Lasting gives the cipher for one row that is written once and never rewrapped. Its key derives from the one that is never rotated.
func (t *Tenant) Lasting(purpose string, row uuid.UUID) (cipher.AEAD, error) {
	return newAEAD(t.Hash(purpose, row[:]))
}

func tenantContext(tenant uuid.UUID, generation int32) []byte {
	return fmt.Appendf(nil, "simpan tenant key %s %d", tenant, generation)
}
