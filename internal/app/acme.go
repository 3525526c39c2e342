package app

import (
	"context"
	"fmt"

	"github.com/rs/zerolog"

	"simpan/internal/acme"
	"simpan/internal/config"
	"simpan/internal/httpserver"
)

// challengePortRequests keeps strangers on the plain port from taking many database connections.
const challengePortRequests = 64

// openACME returns nil unless certificates come from an ACME authority.
func openACME(ctx context.Context, s *Stores) (*acme.Manager, error) {
	if s.Config.ACME.Directory == "" {
		return nil, nil
	}
	return acme.New(ctx, s.Pool, s.Ring, s.Config)
}

// listenForChallenges returns nil unless a port is set for them.
func listenForChallenges(log *zerolog.Logger, cfg *config.Config) (*httpserver.Server, error) {
	if cfg.ACME.HTTPListen == "" {
		return nil, nil
	}
	server, err := httpserver.Listen(httpserver.Options{
		Address: cfg.ACME.HTTPListen, TrustedProxies: cfg.TrustedProxies, MaxRequests: challengePortRequests,
		StallTimeout: cfg.StallTimeout, ShutdownTimeout: cfg.ShutdownTimeout, Log: *log,
	})
	if err != nil {
		return nil, fmt.Errorf("serve on SIMPAN_ACME_HTTP_LISTEN %s: %w", cfg.ACME.HTTPListen, err)
	}
	return server, nil
}
