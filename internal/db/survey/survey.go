// Package survey looks at a database without changing it, and says whether Simpan can use it. A start and
// "simpan doctor" both go by it.
package survey

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"simpan/internal/db"
)

// Database is what a survey found.
type Database struct {
	server
	Placement
	pooler pooler
	// clockAhead is how far the server's clock is ahead of this machine's, at the least.
	clockAhead time.Duration
}

// server is what PostgreSQL says of itself.
type server struct {
	Name, Role, Version string
	Major               int
	Encoding            string
	ReadOnly            bool
	Fsync               bool
	FullPageWrites      bool
	SynchronousCommit   string
	SynchronousStandbys string
	Replicas            int
	// ConnectionLimit is the most that this role may open to this database, if nothing else used the server.
	ConnectionLimit int
}

// Take surveys the database. It fails only if the database cannot be asked.
func Take(ctx context.Context, url string) (*Database, error) {
	config, err := db.Config(url)
	if err != nil {
		return nil, err
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // it prepares no statement, so it passes any pooler
	conn, err := pgx.ConnectConfig(ctx, config)
	if errors.Is(err, pgconn.ErrReadOnlyConnection) {
		config.ValidateConnect = nil
		conn, err = pgx.ConnectConfig(ctx, config)
	}
	if err != nil {
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	defer func() { _ = conn.Close(context.WithoutCancel(ctx)) }()

	d := &Database{}
	if d.server, err = askServer(ctx, conn); err != nil {
		return nil, err
	}
	if d.clockAhead, err = compareClocks(ctx, conn); err != nil {
		return nil, err
	}
	if d.pooler, err = findPooler(ctx, conn); err != nil {
		return nil, fmt.Errorf("try the pooler with two connections: %w", err)
	}
	if d.Placement, err = findPlacement(ctx, conn); err != nil {
		return nil, fmt.Errorf("look for the installation: %w", err)
	}
	return d, nil
}

func askServer(ctx context.Context, conn *pgx.Conn) (server, error) {
	rows, _ := conn.Query(ctx, `
		SELECT datname, rolname, current_setting('server_version'), current_setting('server_version_num')::int / 10000,
			current_setting('server_encoding'), current_setting('transaction_read_only')::boolean,
			current_setting('fsync')::boolean, current_setting('full_page_writes')::boolean,
			current_setting('synchronous_commit'), current_setting('synchronous_standby_names'), (SELECT count(*) FROM pg_stat_replication),
			CASE WHEN rolsuper THEN current_setting('max_connections')::int ELSE least(nullif(rolconnlimit, -1), nullif(datconnlimit, -1),
				current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int
					- coalesce(current_setting('reserved_connections', true)::int, 0)) END
		FROM pg_roles, pg_database WHERE rolname = session_user AND datname = current_database()`)
	return pgx.CollectExactlyOneRow(rows, pgx.RowToStructByPos[server])
}

func compareClocks(ctx context.Context, conn *pgx.Conn) (time.Duration, error) {
	var micros int64 // a number, since the text of a time depends on the server's DateStyle
	asked := time.Now()
	if err := conn.QueryRow(ctx, `SELECT (extract(epoch FROM clock_timestamp()) * 1e6)::bigint`).Scan(&micros); err != nil {
		return 0, err
	}
	theirs := time.UnixMicro(micros)
	return max(0, time.Until(theirs)) + min(0, theirs.Sub(asked)), nil
}
