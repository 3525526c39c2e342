package main

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/alecthomas/kong"
	"github.com/google/uuid"

	"simpan/internal/app"
	"simpan/internal/audit"
	"simpan/internal/audit/checkpoints"
	"simpan/internal/audit/proof"
	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/tenancy"
)

type auditCommand struct {
	Remote     cli.AuditCommands      `embed:""`
	Verify     auditVerifyCommand     `cmd:"" help:"Verify the audit log in the database, or an export offline."`
	AcceptLoss auditAcceptLossCommand `cmd:"" help:"Record that the entries behind missing stored checkpoints are lost."`
}

func (*auditCommand) Help() string {
	return `Examples:

	simpan audit list --user aminah@example.org --from 7d
	simpan audit checkpoint > checkpoint.json
	simpan audit export -o audit.jsonl
	simpan audit verify audit.jsonl --checkpoint checkpoint.json`
}

type auditVerifyCommand struct {
	Export         string   `arg:"" optional:"" help:"An export in JSON Lines, or - for standard input. Without it the database is checked."`
	PublicKey      string   `placeholder:"KEY" help:"The server's public key in base64, or a file that holds it or a checkpoint."`
	Checkpoint     []string `placeholder:"FILE" sep:"none" help:"A checkpoint kept from earlier, which the log must still contain. May be repeated."`
	FromCheckpoint []string `placeholder:"FILE" sep:"none" help:"In the database, check only what follows this checkpoint. Give one for each tenant; the others are checked whole."`

	config.Config `embed:""`
}

func (*auditVerifyCommand) Help() string {
	return `With SIMPAN_AUDIT_CHECKPOINTS, the database or a whole export is also compared with the checkpoints stored there.

	simpan audit verify
	simpan audit verify audit.jsonl --public-key KEY --audit-checkpoints /mnt/checkpoints`
}

func (c *auditVerifyCommand) Run(ctx context.Context, command *kong.Context) error {
	kept, err := readCheckpoints(c.Checkpoint)
	if err != nil {
		return err
	}
	key, err := c.key()
	if err != nil {
		return err
	}
	if c.Export == "" {
		return c.verifyDatabase(app.WithLog(ctx, &c.Config), command.Stdout, key, kept)
	}
	if len(c.FromCheckpoint) > 0 {
		return errors.New("--from-checkpoint is for the database; an export is checked whole, against --checkpoint")
	}
	if key == nil && len(kept) > 0 {
		key = kept[0].PublicKey
	}
	if key == nil {
		return errors.New("give --public-key or --checkpoint: the key inside an export proves nothing about it")
	}
	return c.verifyExport(ctx, command.Stdout, key, kept)
}

func (c *auditVerifyCommand) key() (ed25519.PublicKey, error) {
	if c.PublicKey == "" {
		return nil, nil
	}
	return cli.PublicKey(c.PublicKey)
}

func (c *auditVerifyCommand) verifyExport(ctx context.Context, out io.Writer, key ed25519.PublicKey, kept []proof.Checkpoint) error {
	store, err := checkpoints.Open(&c.Config, key)
	if err != nil {
		return err
	}
	var header proof.Header
	result, err := readAuditFile(c.Export, func(r io.Reader) (v proof.Verification, err error) {
		if store == nil {
			header, v, err = proof.VerifyExport(r, key, kept...)
			return v, err
		}
		defer store.Close()
		header, v, err = store.VerifyExport(ctx, r, kept...)
		return v, err
	})
	if err != nil {
		return err
	}
	extent := "the whole log"
	if !header.Whole {
		extent = fmt.Sprintf("part of the log (filter %q)", header.Filter)
		if store != nil {
			extent += ", which stored checkpoints cannot vouch for"
		}
	}
	return reportVerification(out, fmt.Sprintf("Export of %s, made at %s", extent, header.ExportedAt.UTC().Format(time.RFC3339)), result)
}

func (c *auditVerifyCommand) verifyDatabase(ctx context.Context, out io.Writer, key ed25519.PublicKey, kept []proof.Checkpoint) (err error) {
	starts, err := c.starts()
	if err != nil {
		return err
	}
	stores, err := app.Open(ctx, &c.Config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stores.Close()) }()
	loader := tenancy.NewLoader(stores.Ring)
	log := audit.NewLog(stores.Pool, stores.Ring, loader, audit.NewRecorder(stores.Pool))
	if key != nil && !key.Equal(log.PublicKey()) {
		return errors.New("this database's log is not signed with --public-key")
	}
	tenants, err := loader.All(ctx, stores.Pool)
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintln(out, "Public key:", base64.StdEncoding.EncodeToString(log.PublicKey()))
	store, err := checkpoints.Open(&c.Config, log.PublicKey())
	if err != nil {
		return err
	}
	var verdict error
	if store != nil {
		defer store.Close()
		log.CompareWith(store)
		if verdict = reportVanished(ctx, out, log, store); verdict != nil && !errors.Is(verdict, cli.ErrAuditDamaged) {
			return verdict
		}
	}
	for _, tenant := range tenants {
		ours := func(c proof.Checkpoint) bool { return c.TenantID == tenant.ID }
		request := audit.VerifyRequest{From: starts[tenant.ID],
			Checkpoints: slices.DeleteFunc(slices.Clone(kept), func(c proof.Checkpoint) bool { return !ours(c) })}
		result, err := cli.VerifyAudit(os.Stderr, request, func(r audit.VerifyRequest) (audit.VerifyProgress, error) {
			return log.VerifyTenantStep(ctx, tenant, r)
		})
		if result.Message != "" && reportVerification(out, fmt.Sprintf("Tenant %q", tenant.Name), result) != nil {
			verdict = cli.ErrAuditDamaged
		}
		if err != nil {
			return err
		}
		kept = slices.DeleteFunc(kept, ours)
		delete(starts, tenant.ID)
	}
	for _, unused := range starts {
		kept = append(kept, *unused)
	}
	if len(kept) > 0 {
		return fmt.Errorf("a checkpoint is of tenant %s, which this database does not have", kept[0].TenantID)
	}
	return verdict
}

// reportVanished names the tenants that have stored checkpoints, and no log to verify.
func reportVanished(ctx context.Context, out io.Writer, log *audit.Log, store *checkpoints.Store) (verdict error) {
	all, err := log.CompareAll(ctx)
	if err != nil {
		return err
	}
	if len(all) == 0 {
		_, _ = fmt.Fprintf(out, "Warning: %s holds no checkpoint of this installation.\n", store)
	}
	for _, c := range all {
		if c.Vanished && c.Missing != nil {
			verdict = cli.ErrAuditDamaged
			_, _ = fmt.Fprintf(out, "Tenant %s: FAILED: the database lacks it, though it has a stored checkpoint of %s, and no restore explains that.\n",
				c.TenantID, c.Missing.SealedAt.Format(time.RFC3339))
		}
	}
	return verdict
}

// starts gives each tenant's --from-checkpoint.
func (c *auditVerifyCommand) starts() (map[uuid.UUID]*proof.Checkpoint, error) {
	given, err := readCheckpoints(c.FromCheckpoint)
	if err != nil {
		return nil, err
	}
	starts := map[uuid.UUID]*proof.Checkpoint{}
	for _, from := range given {
		if starts[from.TenantID] != nil {
			return nil, fmt.Errorf("--from-checkpoint is given twice for tenant %s", from.TenantID)
		}
		starts[from.TenantID] = &from
	}
	return starts, nil
}

func readCheckpoints(names []string) (kept []proof.Checkpoint, err error) {
	kept = make([]proof.Checkpoint, len(names))
	for i, name := range names {
		if kept[i], err = readAuditFile(name, proof.ReadCheckpoint); err != nil {
			return nil, err
		}
	}
	return kept, nil
}

func reportVerification(out io.Writer, subject string, v proof.Verification) error {
	if v.OK {
		_, err := fmt.Fprintf(out, "%s: OK: %s. The longest wait for a seal was %s.\n", subject, v.Message, time.Duration(v.LongestWait)*time.Second)
		return err
	}
	if v.FirstBad != nil {
		v.Message += fmt.Sprintf(". The first bad entry is %d", *v.FirstBad)
	}
	_, _ = fmt.Fprintf(out, "%s: FAILED: %s.\n", subject, v.Message)
	if v.Stored != nil && v.Stored.Missing != nil {
		_, _ = fmt.Fprintln(out, "If the database was put back by other means than simpan restore, see simpan audit accept-loss --help.")
	}
	return cli.ErrAuditDamaged
}

func readAuditFile[T any](name string, read func(io.Reader) (T, error)) (value T, err error) {
	file := os.Stdin
	if name != "-" {
		if file, err = os.Open(name); err != nil {
			return value, err
		}
		defer file.Close()
	}
	if value, err = read(file); err != nil {
		return value, fmt.Errorf("%s: %w", name, err)
	}
	return value, nil
}
