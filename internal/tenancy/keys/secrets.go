package keys

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

// Secret belongs to the installation as a whole. It is wrapped under the master key, and can be replaced if it is lost.
type Secret struct {
	Name string
	// Value is nil if no key of the ring opens it.
	Value []byte
}

// Secrets reads those whose names begin with prefix.
func (r *Ring) Secrets(ctx context.Context, q db.Querier, prefix string) ([]Secret, error) {
	rows, _ := q.Query(ctx, `SELECT name, wrapped FROM server_secrets WHERE starts_with(name, $1) ORDER BY name`, prefix)
	secrets, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Secret])
	if err != nil {
		return nil, fmt.Errorf("read the server's secrets: %w", err)
	}
	for i, s := range secrets {
		secrets[i].Value, _, _ = r.unwrap(s.Value, secretContext(s.Name))
	}
	return secrets, nil
}

// StoreSecret adds or replaces one.
func (r *Ring) StoreSecret(ctx context.Context, tx pgx.Tx, s Secret) error {
	master, err := r.inForce(ctx, tx, "FOR SHARE") // so that a rotation cannot miss it
	if err != nil {
		return err
	}
	return master.storeSecret(ctx, tx, s)
}

// RemoveSecret removes one.
func RemoveSecret(ctx context.Context, q db.Querier, name string) error {
	_, err := q.Exec(ctx, `DELETE FROM server_secrets WHERE name = $1`, name)
	return err
}

func (m Master) storeSecret(ctx context.Context, q db.Querier, s Secret) error {
	_, err := q.Exec(ctx, `INSERT INTO server_secrets (name, wrapped) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET wrapped = $2`,
		s.Name, m.wrap(s.Value, secretContext(s.Name)))
	return err
}

// rewrapSecrets passes over a damaged one, which must not hold up a rotation.
func (r *Ring) rewrapSecrets(ctx context.Context, tx pgx.Tx, next Master) error {
	secrets, err := r.Secrets(ctx, tx, "")
	for _, s := range secrets {
		if err == nil && s.Value != nil {
			err = next.storeSecret(ctx, tx, s)
		}
	}
	return err
}

func secretContext(name string) []byte { return []byte("simpan server secret " + name) }
