// Package caller describes who a request comes from, for every operation to decide and record by.
package caller

import (
	"cmp"
	"context"
	"net"
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/tenancy"
	"simpan/policy"
)

// Caller is an authenticated user, with the facts that held at [Caller.Epoch].
// It belongs to one request; its maps and slices are shared and must not be changed.
type Caller struct {
	policy.Subject
	Origin
	Tenant *tenancy.Tenant
	// UserEpoch is the user's own epoch, read no later than their credential and their facts.
	UserEpoch int64
	Email     string
	FullName  string
	// Grantees is the user's id and then those of their groups, in order: all that a share can name to reach them.
	Grantees []uuid.UUID
	// TokenID is the app password or session, and AppID the application, that the request came through.
	TokenID, AppID uuid.UUID
	// EditLinkID is the edit link that it came through, which that credential made.
	EditLinkID uuid.UUID
	// MustEnrol is true for someone who needs a second factor and has none. Only a Request with Enrolling admits them.
	MustEnrol bool
	// Reload authenticates the same credential again, with current facts.
	Reload func(context.Context) (*Caller, error)
}

// CredentialID tells a user's devices apart: it is their app password, session or application, or else the user.
func (c *Caller) CredentialID() uuid.UUID { return cmp.Or(c.TokenID, c.AppID, c.UserID) }

// Epoch is the value that EpochSQL had when the caller's facts were read.
// Neither part ever falls, so the sum is the same only if both are.
func (c *Caller) Epoch() int64 { return c.Tenant.Epoch + c.UserEpoch }

// EpochSQL is an expression for a number that rises with every change to what a caller may do. It takes SQL
// for the two ids: parameters, or columns with their table's name. The user's may be NULL.
func EpochSQL(tenant, user string) string {
	return `((SELECT epoch FROM tenants WHERE id = ` + tenant + `) + ` + UserEpochSQL(user) + `)`
}

// UserEpochSQL is the user's part of [EpochSQL].
func UserEpochSQL(user string) string {
	return `coalesce((SELECT epoch FROM users WHERE id = ` + user + `), 0)`
}

// Refresh brings the facts up to date. It fails if the credential no longer holds.
func (c *Caller) Refresh(ctx context.Context) error {
	fresh, err := c.Reload(ctx)
	if err != nil {
		return err
	}
	*c = *fresh
	return nil
}

// SyncNamePrefix and a user's id make the name by which sync apps know them. Any app password takes it in place of the email.
const SyncNamePrefix = "drive-"

// Origin is where a request came from.
type Origin struct {
	Address   string
	UserAgent string
	RequestID string
}

// Request is what authentication needs to know of a request.
type Request struct {
	Origin
	Host          string
	Authorization string
	WebDAV        bool
	// Enrolling marks a request that only sets up a second factor, or signs out.
	Enrolling bool
}

// RequestIDHeader carries the id that the server gave a request, on the request and on its answer.
const RequestIDHeader = "X-Request-Id"

// RequestOf reads an HTTP request.
func RequestOf(r *http.Request) Request {
	address, _, err := net.SplitHostPort(r.RemoteAddr)
	if err != nil {
		address = r.RemoteAddr
	}
	return Request{
		Origin:        Origin{Address: address, UserAgent: r.UserAgent(), RequestID: r.Header.Get(RequestIDHeader)},
		Host:          r.Host,
		Authorization: r.Header.Get("Authorization"),
	}
}

// Authenticator turns credentials into a Caller.
type Authenticator interface {
	// Authenticate returns a caller whose facts are current.
	Authenticate(ctx context.Context, r Request) (*Caller, error)
	// AuthenticateCached may answer from memory, with no query. Before acting on its answer, compare
	// its Epoch with the database's and Refresh if they differ, as the drive does in each of its queries.
	AuthenticateCached(ctx context.Context, r Request) (*Caller, error)
	// Tenant returns the tenant that a Host header leads to, as it is now. It needs no credentials.
	Tenant(ctx context.Context, host string) (*tenancy.Tenant, error)
}

// Challenge is the WWW-Authenticate header of an answer that asks for credentials.
const Challenge = `Basic realm="Simpan", charset="UTF-8"`
