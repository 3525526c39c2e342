package drivetest

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive"
	"simpan/internal/drive/rollback"
	"simpan/internal/drive/sharing"
	"simpan/internal/page"
	"simpan/internal/testenv"
)

func (s *step) changeFiles() (string, error) {
	d, ctx, c := s.Drive, s.ctx, s.c
	switch s.verb {
	case "mkdir": // PATH
		return done(d.CreateFolder(ctx, c, s.path(0), drive.Conditions{}))
	case "put": // PATH [TEXT]
		return done(d.Put(ctx, c, s.path(0), strings.NewReader(s.text(1)), drive.PutOptions{Length: int64(len(s.text(1)))}))
	case "putdated": // PATH DATE [TEXT]
		return done(d.Put(ctx, c, s.path(0), strings.NewReader(s.text(2)), drive.PutOptions{Length: -1, Modified: s.date(1)}))
	case "begin": // PATH: an upload that has passed its first check
		upload, err := d.StartUpload(ctx, c, s.path(0), drive.PutOptions{Length: -1})
		s.uploads[s.args[0]] = upload
		return "", err
	case "finish": // PATH [TEXT]
		upload := s.uploads[s.args[0]]
		if _, err := io.WriteString(upload, s.text(1)); err != nil {
			return "", upload.Abort(err)
		}
		return done(upload.Commit())
	case "touch": // PATH DATE
		return "", d.EditProperties(ctx, c, s.path(0), drive.PropertyEdit{Modified: s.date(1)})
	case "note": // PATH TEXT: a dead property
		return "", d.EditProperties(ctx, c, s.path(0), drive.PropertyEdit{Properties: []drive.Property{{Name: "note", XML: s.text(1)}}})
	case "rm": // PATH
		return "", d.Delete(ctx, c, s.path(0), drive.Conditions{})
	case "mv": // FROM TO
		return done(d.Move(ctx, c, s.path(0), s.path(1), drive.TransferOptions{Overwrite: true}))
	case "cp": // FROM TO
		return done(d.Copy(ctx, c, s.path(0), s.path(1), drive.TransferOptions{Overwrite: true}))
	case "lock": // PATH: deep, and with a token that is never presented
		_, _, err := d.Lock(ctx, c, s.path(0), drive.LockOptions{Exclusive: true, Deep: true})
		return "", err
	case "restore": // NAME [TO]: the latest deletion of that name, temporary or not; answers the path
		var to *drive.Path
		if s.args[1] != "" {
			to = new(s.path(1))
		}
		file, err := d.Restore(ctx, c, s.trashed(s.args[0]), to)
		return file.Path, err
	case "purge": // NAME
		return "", d.Retention.Purge(ctx, c, s.trashed(s.args[0]))
	case "prune":
		return "", d.Retention.Prune(ctx)
	case "mark": // NAME: the present time
		s.times[s.args[0]] = s.Now(s.t)
		return "", nil
	case "rollback": // PATH MARK [USER]
		return s.rollBack()
	case "undo", "foretell": // PATH MARK: the rollback alone, or its dry run alone
		report, err := d.Rollback.Run(ctx, c, s.path(0), rollback.Options{To: s.times[s.args[1]], DryRun: s.verb == "foretell"})
		return s.stepsOf(report), err
	case "wait": // DURATION: makes what the office did so much longer ago
		return "", s.wait(s.args[0])
	}
	return "", errUnknownVerb
}

func (s *step) govern() (string, error) {
	d, ctx, c := s.Drive, s.ctx, s.c
	switch s.verb {
	case "raise", "classify": // PATH LABEL
		return s.onFile(func(f drive.File) (string, error) {
			return done(d.Classify(ctx, c, f.ID, drive.Classification{Label: s.args[1], Reason: "test"}))
		})
	case "lower": // PATH LABEL: the effect of an approved downgrade
		label, err := c.Tenant.Labels.Parse("label", s.args[1])
		testenv.Must(s.t, err)
		return s.approved(func(f *drive.LockedFile) error {
			request := uuid.New()
			_, err := f.BindDowngrade(request, label, false)
			testenv.Must(s.t, err)
			plan, err := f.PlanLowering(request)
			testenv.Must(s.t, err)
			return f.Lower(plan)
		})
	case "hold": // PATH: the effect of an approved legal hold
		return s.approved(func(f *drive.LockedFile) error { return f.Hold(c.UserID, "test") })
	case "share": // PATH USER ROLE [view-only]: for a space, a membership
		return s.onFile(func(f drive.File) (string, error) {
			share := sharing.NewShare{UserID: s.users[s.args[1]].UserID, Role: s.args[2], ViewOnly: s.args[3] == "view-only"}
			if f.ID == f.OwnerID {
				return done(d.Sharing.SetMember(ctx, c, f.ID, share))
			}
			return done(d.Sharing.Share(ctx, c, f.ID, share))
		})
	case "unshare": // PATH: all its shares
		return s.onFile(func(f drive.File) (string, error) {
			shares, err := d.Sharing.Shares(ctx, c, f.ID, page.Request{})
			for _, share := range shares.Items {
				err = errors.Join(err, d.Sharing.Unshare(ctx, c, f.ID, share.ID))
			}
			return "", err
		})
	case "expire": // PATH: its shares run out
		return s.onFile(func(f drive.File) (string, error) {
			return done(s.Pool.Exec(ctx, `UPDATE file_shares SET expires_at = now() WHERE file_id = $1`, f.ID))
		})
	case "space": // NAME
		return done(d.Sharing.CreateSpace(ctx, c, sharing.SpaceEdit{Name: &s.args[0]}))
	case "retain": // SPACE DAYS
		return done(s.Pool.Exec(ctx, `UPDATE spaces SET retention_days = $3::text::int WHERE tenant_id = $1 AND name_key = $2`, s.ID, s.args[0], s.args[1]))
	case "quota": // BYTES: of the user's home
		return done(s.Pool.Exec(ctx, `UPDATE users SET storage_quota_bytes = $2::text::int8 WHERE id = $1`, c.UserID, s.args[0]))
	case "handover": // LEAVER SUCCESSOR
		return "", d.Sharing.HandOver(ctx, c, s.users[s.args[0]].UserID, s.users[s.args[1]].UserID, false)
	}
	return "", errUnknownVerb
}

func (s *step) approved(effect func(*drive.LockedFile) error) (string, error) {
	return s.onFile(func(f drive.File) (string, error) {
		return "", s.Drive.WithFileLocked(s.ctx, s.c, "GOVERNANCE_APPROVE", f.ID, func(_ context.Context, f *drive.LockedFile) error { return effect(f) })
	})
}

// rollBack answers the steps, with the reasons of those that were skipped. The dry run must have foretold them.
func (s *step) rollBack() (string, error) {
	o := rollback.Options{To: s.times[s.args[1]], DryRun: true}
	if user := s.users[s.args[2]]; user != nil {
		o.UserID = user.UserID
	}
	dry, dryErr := s.Drive.Rollback.Run(s.ctx, s.c, s.path(0), o)
	o.DryRun = false
	report, err := s.Drive.Rollback.Run(s.ctx, s.c, s.path(0), o)
	if (err == nil) != (dryErr == nil) || !slices.Equal(dry.Changes, report.Changes) || !slices.Equal(dry.Skipped, report.Skipped) {
		s.t.Errorf("the dry run gave %v, %v, and the rollback %v, %v", dry, dryErr, report, err)
	}
	if err != nil {
		return "", err
	}
	s.times["undo"] = *report.UndoTo
	return s.stepsOf(report), nil
}

func (s *step) stepsOf(report rollback.RollbackReport) string {
	var steps []string
	for _, item := range slices.Concat(report.Changes, report.Skipped) {
		text := string(item.Action) + " " + strings.TrimPrefix(item.Path, s.args[0]+"/")
		if item.Reason != "" {
			text += " (" + item.Reason + ")"
		}
		steps = append(steps, text)
	}
	return strings.Join(steps, ", ")
}

func (s *step) wait(duration string) error {
	span, err := time.ParseDuration(duration)
	testenv.Must(s.t, err)
	var batch pgx.Batch
	for _, sql := range []string{
		`UPDATE vacancies SET vacated_at = vacated_at - $2::interval WHERE user_id IN (SELECT id FROM users WHERE tenant_id = $1)`,
		`UPDATE recent_downloads SET downloaded_at = downloaded_at - $2::interval WHERE user_id IN (SELECT id FROM users WHERE tenant_id = $1)`,
		`UPDATE files SET created_at = created_at - $2::interval, deleted_at = deleted_at - $2::interval, guessed_at = guessed_at - $2::interval WHERE tenant_id = $1`,
		`UPDATE remembered_labels SET removed_at = removed_at - $2::interval WHERE anchor_id IN (SELECT id FROM files WHERE tenant_id = $1)`,
		`UPDATE notifications SET created_at = created_at - $2::interval WHERE tenant_id = $1`,
		`UPDATE file_versions SET created_at = created_at - $2::interval, superseded_at = superseded_at - $2::interval
			WHERE file_id IN (SELECT id FROM files WHERE tenant_id = $1)`,
	} {
		batch.Queue(sql, s.ID, span)
	}
	return s.Pool.SendBatch(s.ctx, &batch).Close()
}
