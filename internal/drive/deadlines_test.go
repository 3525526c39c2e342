package drive_test

import (
	"context"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/config"
	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
)

// waitTracer keeps the longest time that anyone was ready to wait for a connection.
type waitTracer struct{ longest time.Duration }

func (w *waitTracer) TraceAcquireStart(ctx context.Context, _ *pgxpool.Pool, _ pgxpool.TraceAcquireStartData) context.Context {
	deadline, isLimited := ctx.Deadline()
	if !isLimited {
		deadline = time.Now().Add(time.Hour)
	}
	w.longest = max(w.longest, time.Until(deadline))
	return ctx
}

func (*waitTracer) TraceAcquireEnd(context.Context, *pgxpool.Pool, pgxpool.TraceAcquireEndData) {}
func (*waitTracer) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData)             {}
func (*waitTracer) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return ctx
}

func TestWhatAReadNotesWaitsNoLongerThanTheRead(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"30 seconds": func(t *testing.T, o *drivetest.Office) {
		o.Do(t, `chief: put /Home/open one; put /Home/secret two; raise /Home/secret SULIT`)
		tracer, settings := &waitTracer{}, o.Pool.Config()
		settings.ConnConfig.Tracer = tracer
		pool, err := pgxpool.NewWithConfig(t.Context(), settings)
		testenv.Must(t, err)
		defer pool.Close()
		node := o.On(drive.New(drive.Options{Pool: pool, Blobs: o.Blobs, Recorder: o.Recorder, Tenants: o.Tenants, Limits: config.DefaultLimits()}))
		for name, read := range map[string]func(){
			"an open download":      func() { node.Do(t, `chief: cat /Home/open => one`) },
			"a classified download": func() { node.Do(t, `chief: cat /Home/secret => two`) },
			"the top folder":        func() { listed(t, node, o.Caller("chief"), "/", drive.Children, drive.Detail{Stamps: true}) },
		} {
			tracer.longest = 0
			if read(); tracer.longest == 0 || tracer.longest > 30*time.Second {
				t.Errorf("%s would wait %v for the database", name, tracer.longest)
			}
		}
	}})
}
