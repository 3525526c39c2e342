package db

import (
	"context"
	"errors"
	"net"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestOnlyAConnectionsOwnServerCanVouchForIt(t *testing.T) {
	config, err := pgconn.ParseConfig("postgres://127.0.0.1:1,127.0.0.2:2/simpan")
	if err != nil {
		t.Fatal(err)
	}
	var dialled []string
	config.DialFunc = func(_ context.Context, _, address string) (net.Conn, error) {
		if dialled = append(dialled, address); address == "127.0.0.1:1" {
			return nil, context.DeadlineExceeded
		}
		return nil, errors.New("refused")
	}
	for address, want := range map[string]bool{"127.0.0.1:1": true, "127.0.0.2:2": false} {
		dialled = nil
		watch := silenceWatch{probe: probeOf(config, "tcp", address)}
		if watch.isSilent() != want || !slices.Equal(dialled, []string{address}) {
			t.Errorf("%s is silent: %v, by asking %v", address, watch.silent, dialled)
		}
	}
}
