package admin

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"simpan/internal/caller"
	"simpan/internal/fault"
)

// operation describes a route: its method and its path below /api/v1, as in "GET /users/{id}".
func operation(tag, pattern, summary string) huma.Operation {
	method, path, _ := strings.Cut(pattern, " ")
	id := strings.NewReplacer("/", "-", "{", "by-", "}", "", "_", "-").Replace(strings.ToLower(method) + path)
	return huma.Operation{
		OperationID: id, Method: method, Path: prefix + path, Tags: []string{tag},
		Summary: summary, Description: descriptions[pattern],
	}
}

// created makes an operation answer 201.
func created(op huma.Operation) huma.Operation {
	op.DefaultStatus = http.StatusCreated
	return op
}

const enrollingKey = "enrolling"

// enrolling opens an operation to someone who must set up a second factor before they do anything else.
func enrolling(op huma.Operation) huma.Operation {
	op.Metadata = map[string]any{enrollingKey: true}
	return op
}

// none is the input of a route without parameters, and the output of one that answers 204.
type none struct{}

// body is an output that is only a JSON body.
type body[T any] struct{ Body T }

// answer wraps an operation's results as a route's.
func answer[T any](value T, err error) (*body[T], error) { return &body[T]{value}, err }

// exchange is the HTTP request that a route is serving.
type exchange struct {
	w      http.ResponseWriter
	r      *http.Request
	caller *caller.Caller // nil on an open route
}

// challenged asks the client for credentials if err refuses those that it sent, and returns err.
func (e exchange) challenged(err error) error {
	if fault.Is(err, fault.Unauthenticated) {
		e.w.Header().Set("WWW-Authenticate", caller.Challenge)
	}
	return err
}

type exchangeKey struct{}

func exchangeOf(ctx context.Context) exchange {
	e, _ := ctx.Value(exchangeKey{}).(exchange)
	return e
}

// route adds a route that needs credentials. They are checked before the input is read, and again after a body.
func route[In, Out any](a *API, op huma.Operation, serve func(context.Context, *caller.Caller, *In) (*Out, error)) {
	op.Security = []map[string][]string{{"basic": {}}, {"bearer": {}}}
	addRoute(a, op, serve)
}

// openRoute adds a route that anyone may call.
func openRoute[In, Out any](a *API, op huma.Operation, serve func(context.Context, caller.Request, *In) (*Out, error)) {
	addRoute(a, op, func(ctx context.Context, _ *caller.Caller, in *In) (*Out, error) {
		return serve(ctx, caller.RequestOf(exchangeOf(ctx).r), in)
	})
}

func addRoute[In, Out any](a *API, op huma.Operation, serve func(context.Context, *caller.Caller, *In) (*Out, error)) {
	if op.MaxBodyBytes == 0 {
		op.MaxBodyBytes = a.bodyBytes
	}
	op.BodyReadTimeout = -1 // the server watches for stalls
	op.Middlewares = append(huma.Middlewares{a.enter}, op.Middlewares...)
	huma.Register(a.huma, op, func(ctx context.Context, in *In) (*Out, error) {
		e := exchangeOf(ctx)
		// The client decides how long its body takes, and a right may have been taken away meanwhile.
		if e.caller != nil && e.r.ContentLength != 0 {
			if err := e.caller.Refresh(ctx); err != nil {
				return nil, problemFor(e.w, e.r, e.challenged(err))
			}
		}
		out, err := serve(ctx, e.caller, in)
		if err != nil {
			return nil, problemFor(e.w, e.r, err)
		}
		return out, nil
	})
}

func (a *API) enter(ctx huma.Context, next func(huma.Context)) {
	var e exchange
	e.r, e.w = humago.Unwrap(ctx)
	if len(ctx.Operation().Security) > 0 {
		request := caller.RequestOf(e.r)
		_, request.Enrolling = ctx.Operation().Metadata[enrollingKey]
		var err error
		if e.caller, err = a.auth.Authenticate(ctx.Context(), request); err != nil {
			writeProblem(e.w, e.r, e.challenged(err))
			return
		}
	}
	next(huma.WithValue(ctx, exchangeKey{}, e))
}
