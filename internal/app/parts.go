package app

import (
	"context"
	"net/http"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"

	"simpan/admin"
	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/db/jobs"
	"simpan/internal/s3"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
)

// parts is a server's subjects, and what they are built from.
type parts struct {
	config   *config.Config
	pool     *pgxpool.Pool
	lookups  *pgxpool.Pool
	ring     *keys.Ring
	blobs    *blobstore.Store
	bucket   *s3.Bucket // of the blobs, or nil
	tenants  *tenancy.Loader
	recorder *audit.Recorder
	metrics  prometheus.Registerer
	// bytesMoved counts the server's traffic.
	bytesMoved func() int64

	recordParts
	identityParts
	directoryParts
	driveParts
	governanceParts
	searchParts
	changeParts

	auth caller.Authenticator
	api  *admin.API
	dav  http.Handler
	// console gets every path that is not the drive's, the API's or the server's own.
	console http.Handler
	jobs    []jobs.Job
	// firstStart is true when this start created the administrator, and firstPassword is set if it chose their password.
	firstStart    bool
	firstPassword string
}

// wire builds the subjects, each from those before it.
func (p *parts) wire(ctx context.Context) error {
	for _, subject := range []func(context.Context) error{
		p.wireRecords, p.wireSyslog, p.wireCheckpoints, p.wireIdentity, p.wireDirectory, p.logUsers, p.wireDrive, p.wireGovernance, p.wireSearch, p.wireChanges, p.wireUpkeep,
		p.wireBackups,
	} {
		if err := subject(ctx); err != nil {
			return err
		}
	}
	return p.wireWeb(ctx)
}
