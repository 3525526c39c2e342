package fault

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rs/zerolog"
)

const outageRetry = 5 * time.Second

// Of gives any error its meaning for a client. An outage stays an outage, and the text of
// an unexpected error never becomes the message.
func Of(err error) *Error {
	if f, ok := errors.AsType[*Error](err); ok {
		return f
	}
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); !connecting {
		if pg, ok := errors.AsType[*pgconn.PgError](err); ok {
			return ofPostgres(pg.Code, err)
		}
	}
	if connectionFailed(err) {
		return Outage("the database", err)
	}
	return unexpected(err)
}

// Outage reports that something the server depends on is out of reach.
func Outage(what string, cause error) *Error {
	return &Error{Kind: Unavailable, Message: what + " is unavailable; try again shortly", RetryAfter: outageRetry, Cause: cause}
}

// Report classifies err for an answer: it logs what is the server's fault and sets Retry-After.
func Report(ctx context.Context, header http.Header, err error) *Error {
	f := Of(err)
	if f.Cause != nil && f.Kind.Status() >= http.StatusInternalServerError && ctx.Err() == nil {
		zerolog.Ctx(ctx).Error().Err(err).Msg("request failed")
	}
	if f.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(f.RetryAfter.Seconds()))))
	}
	return f
}

func unexpected(err error) *Error {
	return &Error{Kind: Internal, Message: "internal error; the server's log has the cause under this request's id", Cause: err}
}

func ofPostgres(code string, err error) *Error {
	switch code {
	case "53100":
		return &Error{Kind: NoSpace, Message: "the database's disk is full", Cause: err}
	case "22021", "22P05":
		return &Error{Kind: Invalid, Message: "text must be UTF-8 without NUL characters", Cause: err}
	case "25006", "25P03", "25P04", "55P03": // a standby, or a timeout
		return Outage("the database", err)
	}
	switch code[:2] {
	case "08", "40", "53", "57", "58": // connection, rollback, resources, shutdown, system
		return Outage("the database", err)
	}
	return unexpected(err)
}

func connectionFailed(err error) bool {
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[net.Error](err)
	return connecting || network || pgconn.SafeToRetry(err) || pgconn.Timeout(err) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// IsOutage reports whether err is that of a store or service that cannot be reached.
func IsOutage(err error) bool { return err != nil && Of(err).Kind == Unavailable }
