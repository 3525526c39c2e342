// Package fault holds the errors whose meaning must reach the client, whatever the protocol.
package fault

import (
	"errors"
	"fmt"
	"net/http"
	"time"
)

// Kind says what went wrong.
type Kind int

// The kinds of fault.
const (
	Internal        Kind = iota
	Invalid              // the request is malformed or past a limit
	Unauthenticated      // no valid credentials
	Denied               // the caller sees the thing but may not do this
	NotFound             // there is no such thing
	Hidden               // there is, but the caller must take it for NotFound
	NotAllowed           // the method does not apply to this kind of thing
	Conflict             // the present state does not allow it
	Gone                 // a link or cursor that was valid once
	Precondition         // a condition that the client set is false
	TooLarge             // a body or file past its limit
	Unsupported          // a body of a type that is not understood
	Locked               // a lock or a legal hold is in the way
	Throttled            // too many attempts
	Unavailable          // the database or the blob store is out of reach
	NoSpace              // over quota, or the storage is full
)

// Error is a fault with a message that is safe to show to the caller.
type Error struct {
	Kind    Kind
	Message string
	// Field names the input at fault, if one is.
	Field string
	// RetryAfter is how long to wait, for Throttled and Unavailable.
	RetryAfter time.Duration
	// Cause is for the log only.
	Cause error
}

// New returns a fault with a fixed message.
func New(kind Kind, message string) *Error { return &Error{Kind: kind, Message: message} }

// Newf returns a fault with a formatted message.
func Newf(kind Kind, format string, args ...any) *Error {
	return New(kind, fmt.Sprintf(format, args...))
}

// InField returns an Invalid fault about one input.
func InField(field, format string, args ...any) *Error {
	return &Error{Kind: Invalid, Field: field, Message: field + ": " + fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Cause != nil {
		return e.Message + ": " + e.Cause.Error()
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Cause }

// Is reports whether err is a fault of the given kind.
func Is(err error, kind Kind) bool {
	f, ok := errors.AsType[*Error](err)
	return ok && f.Kind == kind
}

// Absent reports whether the caller is to be told that the thing does not exist.
func Absent(err error) bool { return Is(err, NotFound) || Is(err, Hidden) }

// Status is the HTTP status for the kind.
func (k Kind) Status() int {
	return [...]int{
		Internal:        http.StatusInternalServerError,
		Invalid:         http.StatusBadRequest,
		Unauthenticated: http.StatusUnauthorized,
		Denied:          http.StatusForbidden,
		NotFound:        http.StatusNotFound,
		Hidden:          http.StatusNotFound,
		NotAllowed:      http.StatusMethodNotAllowed,
		Conflict:        http.StatusConflict,
		Gone:            http.StatusGone,
		Precondition:    http.StatusPreconditionFailed,
		TooLarge:        http.StatusRequestEntityTooLarge,
		Unsupported:     http.StatusUnsupportedMediaType,
		Locked:          http.StatusLocked,
		Throttled:       http.StatusTooManyRequests,
		Unavailable:     http.StatusServiceUnavailable,
		NoSpace:         http.StatusInsufficientStorage,
	}[k]
}
