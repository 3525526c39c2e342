package survey

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// pooler says what stands between Simpan and PostgreSQL.
type pooler int

const (
	noPooler pooler = iota
	sessionPooler
	// sharingPooler lends a session for one transaction or statement at a time.
	sharingPooler
)

// poolerRounds allows for other clients of the pooler, who may take or return a session at any moment.
const poolerRounds = 3

// findPooler needs no right on the pooler. A pooler gives its clients a process id of its own making,
// and one that shares sessions lends an idle client's to the next who asks.
func findPooler(ctx context.Context, conn *pgx.Conn) (pooler, error) {
	// Some poolers share a session only until it is given a setting, as Simpan's all are.
	if _, err := conn.Exec(ctx, `SET jit = off`); err != nil {
		return noPooler, err
	}
	own, err := backendOf(ctx, conn)
	if err != nil || own == conn.PgConn().PID() {
		return noPooler, err
	}
	other, err := pgx.ConnectConfig(ctx, conn.Config())
	if err != nil {
		return noPooler, err
	}
	defer func() { _ = other.Close(context.WithoutCancel(ctx)) }()
	for range poolerRounds {
		err := pgx.BeginFunc(ctx, other, func(pgx.Tx) error { return checkApart(ctx, conn, other, own) })
		if errors.Is(err, errShared) || refusesTransactions(err) {
			return sharingPooler, nil
		}
		if err != nil {
			return noPooler, err
		}
	}
	return sessionPooler, nil
}

var errShared = errors.New("the session is shared")

// checkApart asks the other first: if it has the pooler's only session, conn would wait for it.
func checkApart(ctx context.Context, conn, other *pgx.Conn, own uint32) error {
	lent, err := backendOf(ctx, other)
	if err != nil {
		return err
	}
	if lent == own {
		return errShared
	}
	now, err := backendOf(ctx, conn)
	if err == nil && now != own {
		return errShared
	}
	return err
}

// refusesTransactions knows PgBouncer in statement mode, which has no error code of its own for that.
func refusesTransactions(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.Contains(refusal.Message, "statement pooling")
}

func backendOf(ctx context.Context, conn *pgx.Conn) (pid uint32, err error) {
	err = conn.QueryRow(ctx, `SELECT pg_backend_pid()`).Scan(&pid)
	return pid, err
}
