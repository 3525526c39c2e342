package db

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	readOnlyCode = "25006"
	// readOnlySetting is one whose changes PostgreSQL reports by itself.
	readOnlySetting = "default_transaction_read_only"
)

// followPrimary accepts only a server that takes writes, and ends a connection whose server no longer does.
// A name that leads to a standby for a moment would otherwise leave connections there for their whole lifetime.
func followPrimary(config *pgconn.Config) {
	config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	keep := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		return err.Code != readOnlyCode && keep(conn, err)
	}
}

// noteWritable remembers what the server said at first. A pooler may repeat what a former server told it.
func noteWritable(conn *pgconn.PgConn) {
	conn.CustomData()[readOnlySetting] = conn.ParameterStatus(readOnlySetting)
}

// isStillWritable costs no query. It drops a connection that only reads, whose answers would grow stale unnoticed.
func isStillWritable(_ context.Context, conn *pgx.Conn) (bool, error) {
	now := conn.PgConn().ParameterStatus(readOnlySetting)
	return now != "on" || conn.PgConn().CustomData()[readOnlySetting] == now, nil
}

// Ready fails unless the database answers and takes writes.
func Ready(ctx context.Context, q Querier) error {
	var readOnly bool
	if err := q.QueryRow(ctx, `SELECT current_setting('transaction_read_only')::boolean`).Scan(&readOnly); err != nil || !readOnly {
		return err
	}
	return pgconn.ErrReadOnlyConnection
}
