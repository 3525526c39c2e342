package app

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/davfs"
	"simpan/internal/caller"
	"simpan/internal/db/jobs"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
	"simpan/internal/editlink"
	"simpan/internal/governance"
	"simpan/internal/nextcloud"
	"simpan/internal/upkeep"
	"simpan/policy"
)

const (
	pruneEvery  = 10 * time.Minute
	resumeEvery = 2 * time.Second
	// timeToAnswer is what an interrupted change gets of the shutdown timeout.
	timeToAnswer = 5 * time.Second
)

type driveParts struct {
	drive     *drive.Drive
	editLinks *editlink.Service
	// linkDAV serves the addresses of editLinks.
	linkDAV http.Handler
	// nextcloud serves what sync clients ask beside WebDAV.
	nextcloud *http.ServeMux
	stopping  atomic.Bool
}

func (p *parts) wireDrive(context.Context) error {
	p.drive = drive.New(drive.Options{
		Pool: p.lookups, Spare: p.pool, Blobs: p.blobs, Recorder: p.recorder, Tenants: p.tenants, Limits: p.config.Limits,
		People: sharing.People{
			Recipient: p.access.CallerOfUser,
			Returning: p.access.CallerAgain,
			Offboard: func(ctx context.Context, tx pgx.Tx, c *caller.Caller, leaver, successor uuid.UUID, wipeDevices bool) (policy.Subject, error) {
				heir, err := p.people.Offboard(ctx, tx, c, leaver, successor, wipeDevices)
				if err == nil {
					err = governance.SettleLeaver(ctx, tx, c, leaver)
				}
				return heir.Subject, err
			},
		},
	})
	p.dav = davfs.New(p.drive, p.auth, p.config.Limits, p.config.PublicURL)
	p.nextcloud = nextcloud.New(p.auth, p.drive)
	p.editLinks = editlink.New(p.pool, p.access, p.drive)
	p.linkDAV = davfs.NewForLinks(p.drive, p.editLinks, p.config.Limits, p.config.PublicURL)
	p.jobs = append(p.jobs, jobs.Job{Name: "prune", Every: pruneEvery, Run: p.drive.Prune},
		jobs.Job{Name: "operations", Every: resumeEvery, EveryNode: true, Run: p.resumeOperations})
	return p.metrics.Register(upkeep.NewOperationMetrics(p.pool))
}

func (p *parts) resumeOperations(ctx context.Context) error {
	if p.stopping.Load() {
		return nil // it would only use up their attempts
	}
	return p.drive.ResumeOperations(ctx)
}

// windDownDrive follows a stop signal. It interrupts long changes while their requests can still be told what becomes of them.
func (p *parts) windDownDrive() {
	p.stopping.Store(true)
	timeout := p.config.ShutdownTimeout
	time.AfterFunc(max(timeout-timeToAnswer, timeout/2), p.drive.Interrupt)
}
