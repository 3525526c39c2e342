package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"simpan/internal/app"
	"simpan/internal/audit"
	"simpan/internal/audit/checkpoints"
	"simpan/internal/config"
	"simpan/internal/tenancy"
)

type auditAcceptLossCommand struct {
	Reason string `required:"" placeholder:"TEXT" help:"What happened, for the log."`

	config.Config `embed:""`
}

func (*auditAcceptLossCommand) Help() string {
	return `Use it after a point-in-time recovery, a failover that lost commits, or tampering that has been looked into.
simpan restore does this by itself. Verification then passes again, and goes on telling of the loss.
It excuses only the stored checkpoints that are missing now, and no entry that differs from its seal.

	simpan audit accept-loss --reason "Recovered PostgreSQL to 09:30"`
}

func (c *auditAcceptLossCommand) Run(ctx context.Context, command *kong.Context) (err error) {
	if strings.TrimSpace(c.Reason) == "" {
		return errors.New("--reason must say what happened")
	}
	if c.Audit.Checkpoints == "" {
		return errors.New("SIMPAN_AUDIT_CHECKPOINTS is not set, so no stored checkpoint can be missing; run this with the server's settings")
	}
	ctx = app.WithLog(ctx, &c.Config)
	stores, err := app.Open(ctx, &c.Config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stores.Close()) }()
	log := audit.NewLog(stores.Pool, stores.Ring, tenancy.NewLoader(stores.Ring), audit.NewRecorder(stores.Pool))
	store, err := checkpoints.Open(&c.Config, log.PublicKey())
	if err != nil {
		return err
	}
	defer store.Close()
	log.CompareWith(store)
	accepted, err := log.AcceptLosses(ctx, c.Reason)
	if err != nil {
		return err
	}
	if len(accepted) == 0 {
		_, _ = fmt.Fprintln(command.Stdout, "No stored checkpoint is missing from the log, so nothing was recorded.")
	}
	for _, tenant := range accepted {
		_, _ = fmt.Fprintf(command.Stdout, "Tenant %s: recorded the loss of entries sealed from %s on.\n", tenant.TenantID, tenant.Missing.SealedAt.Format(time.RFC3339))
	}
	// Comparing again ends the alert, and a new checkpoint covers the record of the loss.
	keeper := checkpoints.Keeper{Pool: stores.Pool, Log: log, Store: store}
	return errors.Join(keeper.Keep(ctx), keeper.Compare(ctx))
}
