package app

import (
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"simpan/internal/acme"
	"simpan/internal/audit"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/db/jobs"
	"simpan/internal/httpserver"
	"simpan/internal/storage"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
)

const metricsPortRequests = 16

// Serve runs the server until ctx ends, then stops it gracefully. The banner goes to out.
func Serve(ctx context.Context, cfg *config.Config, version string, out io.Writer) (err error) {
	stores, err := open(ctx, cfg, serving)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stores.Close()) }()
	// Most requests need no temporary file, so this does not keep an upgraded server from starting.
	if err := storage.CheckTemporary(); err != nil {
		zerolog.Ctx(ctx).Error().Err(err).Msg(storage.TemporaryAdvice)
	}
	registry := newRegistry(stores.Database, version)

	authority, err := openACME(ctx, stores)
	if err != nil {
		return err
	}
	// The ports come before the subjects, so a start that cannot listen creates no administrator.
	ports, err := listen(zerolog.Ctx(ctx), cfg, registry, authority)
	if err != nil {
		return err
	}
	defer ports.close()

	// What the subjects start must outlast the last request.
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	p := newParts(stores, registry)
	p.bytesMoved = ports.main.BytesMoved
	if authority != nil {
		p.jobs = append(p.jobs, authority.Job())
	}
	if err := p.wire(life); err != nil {
		fmt.Fprint(out, p.credentials())
		return err
	}
	defer p.startBackground(life)()

	fmt.Fprint(out, p.banner(ports.urls()))
	zerolog.Ctx(ctx).Info().Str("url", ports.main.URL()).Str("version", version).Stringer("deployment", stores.Ring.DeploymentID).Msg("serving")
	defer context.AfterFunc(ctx, func() { zerolog.Ctx(ctx).Info().Msg("stopping") })()
	defer context.AfterFunc(ctx, p.windDownDrive)()
	return p.serve(ctx, ports, registry)
}

// newParts returns the foundations on which wire builds the subjects.
func newParts(s *Stores, metrics prometheus.Registerer) *parts {
	return &parts{
		config: s.Config, pool: s.Pool, lookups: s.Lookups, ring: s.Ring, blobs: s.Blobs, bucket: s.Bucket, metrics: metrics,
		tenants: tenancy.NewLoader(s.Ring), recorder: audit.NewRecorder(s.Pool),
	}
}

// startBackground starts the jobs and the audit recorder. The function it
// returns stops them, the recorder last since jobs may record.
func (p *parts) startBackground(ctx context.Context) (stop func()) {
	start := func(run func(context.Context)) func() {
		ctx, cancel := context.WithCancel(ctx)
		var running sync.WaitGroup
		running.Go(func() { run(ctx) })
		return func() { cancel(); running.Wait() }
	}
	stopRecorder := start(p.recorder.Run)
	stopJobs := start(func(ctx context.Context) { jobs.Run(ctx, p.pool, p.jobs...) })
	return func() { p.drive.Interrupt(); stopJobs(); stopRecorder(); p.keepLastCheckpoint(ctx) }
}

func (p *parts) serve(ctx context.Context, ports ports, registry prometheus.Gatherer) error {
	// One collector that fails, as in a database outage, must not hide the others.
	metrics := promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
	writable := func(ctx context.Context) error { return db.Ready(ctx, p.pool) }
	checks := []httpserver.Check{{Name: "the database", Ping: writable}, {Name: "the blob store", Key: "blobs", Ping: p.blobs.Ping}}
	routes := httpserver.Routes{DAV: p.dav, Links: p.linkDAV, API: p.api, SCIM: p.scim, Sync: p.nextcloud, Console: p.console, Checks: checks}
	routes.ProbeKey = probeKey(p.ring)

	servers, ctx := errgroup.WithContext(ctx)
	if ports.metrics != nil {
		servers.Go(func() error { return ports.metrics.Serve(ctx, httpserver.Routes{Metrics: metrics, Checks: checks}) })
	} else {
		routes.Metrics = p.guardMetrics(metrics)
	}
	if ports.challenges != nil {
		plain := httpserver.Routes{Console: ports.authority.PlainHTTP(p.config.PublicURL), Checks: checks}
		servers.Go(func() error { return ports.challenges.Serve(ctx, plain) })
	}
	servers.Go(func() error { return ports.main.Serve(ctx, routes) })
	return servers.Wait()
}

type ports struct {
	main, metrics, challenges *httpserver.Server
	authority                 *acme.Manager
}

func frontOptions(log *zerolog.Logger, cfg *config.Config) httpserver.Options {
	return httpserver.Options{
		Address: cfg.Listen, TLSCert: cfg.TLSCert, TLSKey: cfg.TLSKey, TrustedProxies: cfg.TrustedProxies,
		MaxRequests: cfg.MaxConcurrentRequests, StallTimeout: cfg.StallTimeout, ShutdownTimeout: cfg.ShutdownTimeout, Log: *log,
	}
}

// probeKey is derived from the signing seed, which all nodes have and no rotation changes.
func probeKey(ring *keys.Ring) httpserver.ProbeKey {
	key, _ := hkdf.Key(sha256.New, ring.Signer().Seed(), nil, "simpan probe key", sha256.Size) // fails only for a far greater length
	return key
}

func listen(log *zerolog.Logger, cfg *config.Config, registry prometheus.Registerer, authority *acme.Manager) (p ports, err error) {
	options := frontOptions(log, cfg)
	options.Metrics = registry
	if p.authority = authority; authority != nil {
		options.Certificates = authority
	}
	if p.main, err = httpserver.Listen(options); err != nil {
		return p, fmt.Errorf("serve on SIMPAN_LISTEN %s: %w", cfg.Listen, err)
	}
	if p.main.Exposed() {
		log.Warn().Str("listen", cfg.Listen).Msg("plain HTTP on an address that other machines can reach: passwords and files travel unencrypted; " +
			"set SIMPAN_TLS_CERT and SIMPAN_TLS_KEY, or SIMPAN_ACME_DIRECTORY, or let only a TLS proxy reach this port")
	}
	if p.challenges, err = listenForChallenges(log, cfg); err != nil {
		p.close()
		return p, err
	}
	if cfg.MetricsListen == "" {
		return p, nil
	}
	p.metrics, err = httpserver.Listen(httpserver.Options{
		Address: cfg.MetricsListen, MaxRequests: metricsPortRequests,
		StallTimeout: cfg.StallTimeout, ShutdownTimeout: cfg.ShutdownTimeout, Log: *log,
	})
	if err != nil {
		p.close()
		return p, fmt.Errorf("serve on SIMPAN_METRICS_LISTEN %s: %w", cfg.MetricsListen, err)
	}
	return p, nil
}

func (p ports) urls() (main, metrics string) {
	if p.metrics != nil {
		metrics = p.metrics.URL()
	}
	return p.main.URL(), metrics
}

func (p ports) close() {
	for _, port := range []*httpserver.Server{p.main, p.metrics, p.challenges} {
		if port != nil {
			port.Close()
		}
	}
}
