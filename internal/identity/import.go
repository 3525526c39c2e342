package identity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/identity/stafflist"
	"simpan/policy"
)

// MaxImportBytes is the size of the largest staff list.
const MaxImportBytes = 16 << 20

const maxImportErrors = 1000

// StaffImport is a staff list to import.
type StaffImport struct {
	CSV []byte
	// Charset may name the encoding of a file that is neither Unicode nor Windows-1252.
	Charset string
	DryRun  bool
	// AllowRenames consents to rows that change both the email and the name of an account.
	AllowRenames bool
}

// ImportReport is what an import did, or in a dry run would do. With any error it does nothing.
type ImportReport struct {
	Created        int                  `json:"created"`
	Updated        int                  `json:"updated"`
	Unchanged      int                  `json:"unchanged"`
	Errors         []stafflist.RowError `json:"errors" doc:"The first 1,000"`
	IgnoredColumns []string             `json:"ignored_columns,omitempty"`
	AssumedCharset string               `json:"assumed_charset,omitempty" doc:"The list is not Unicode and named no charset, so check the accented names"`
	DryRun         bool                 `json:"dry_run"`
}

// ImportStaff creates and updates users from a list, all or nothing. An empty cell leaves its field as it is.
func (s *Service) ImportStaff(ctx context.Context, c *caller.Caller, in StaffImport) (ImportReport, error) {
	if err := s.changes.Permit(ctx, c, actionUserImport, "user", c.MayManage(policy.UsersManage, true)); err != nil {
		return ImportReport{}, err
	}
	list := stafflist.Read(in.CSV, in.Charset)
	var report ImportReport
	rowsRefused := fault.New(fault.Invalid, "the list has errors")
	err := s.changes.Run(ctx, c, actionUserImport, "staff list", func(ctx context.Context, ch *txn.Change) (err error) {
		report, err = importStaff(ctx, ch, list, in.AllowRenames)
		switch {
		case err != nil:
			return err
		case in.DryRun:
			return txn.ErrUndo
		case len(report.Errors) > 0:
			ch.Entry.Details.Note = fmt.Sprintf("row %d: %s", report.Errors[0].Row, report.Errors[0].Message)
			return rowsRefused
		}
		ch.Entry.Details.Note = fmt.Sprintf("%d created, %d updated", report.Created, report.Updated)
		return nil
	})
	if err != nil && !errors.Is(err, rowsRefused) {
		return ImportReport{}, err
	}
	report.DryRun, report.IgnoredColumns, report.AssumedCharset = in.DryRun, list.IgnoredColumns, list.AssumedCharset
	return report, nil
}

func importStaff(ctx context.Context, ch *txn.Change, list stafflist.List, allowRenames bool) (ImportReport, error) {
	// Plans made while the tables were small would scan them for each of many new rows.
	if err := ch.Exec(ctx, `SET LOCAL enable_seqscan = off; DISCARD PLANS`); err != nil {
		return ImportReport{}, err
	}
	if err := ch.Watch(ctx); err != nil {
		return ImportReport{}, err
	}
	staff, err := loadRoster(ctx, ch)
	if err != nil {
		return ImportReport{}, err
	}
	planned, problems := staff.plan(list.Rows)
	report := ImportReport{Errors: append([]stafflist.RowError{}, list.Errors...)}
	edits, rowOf := make([]userEdit, 0, len(planned)), map[uuid.UUID]int{}
	for _, p := range planned {
		err := mayEdit(ch, p.userEdit)
		if err == nil && !allowRenames {
			err = p.keepsPerson()
		}
		if err != nil {
			problems = append(problems, rowRefused(p.row.Number, err))
		} else if report.count(p.userEdit) {
			edits, rowOf[p.now.ID] = append(edits, p.userEdit), p.row.Number
		}
	}
	// Even beside errors the sound rows are tried, so that one run reports all there is to correct.
	if err := saveUsers(ctx, ch, withoutAbsentSupervisors(edits, ch.Before)...); err != nil {
		return ImportReport{}, err
	}
	refusals, err := ch.Review(ctx)
	for id, refusal := range refusals {
		problems = append(problems, rowRefused(rowOf[id], refusal))
	}
	if problems = append(report.Errors, problems...); len(problems) > 0 {
		slices.SortStableFunc(problems, func(a, b stafflist.RowError) int { return cmp.Compare(a.Row, b.Row) })
		report = ImportReport{Errors: problems[:min(len(problems), maxImportErrors)]}
	}
	return report, err
}

// count adds an edit to the report, and says whether it changes anything.
func (r *ImportReport) count(e userEdit) bool {
	switch {
	case e.isNew():
		r.Created++
	case len(e.record(audit.Entry{}).Details.Changes) > 0:
		r.Updated++
	default:
		r.Unchanged++
		return false
	}
	return true
}

func rowRefused(row int, err error) stafflist.RowError {
	if fault.Is(err, fault.Hidden) {
		return stafflist.RowError{Row: row, Message: "this account is outside your unit"}
	}
	return stafflist.RowError{Row: row, Message: fault.Of(err).Message}
}

// withoutAbsentSupervisors unlinks those whose supervisor's own row has an error, so that the rest can be tried.
func withoutAbsentSupervisors(edits []userEdit, existing map[uuid.UUID]access.Facts) []userEdit {
	saved := map[uuid.UUID]bool{}
	for _, e := range edits {
		saved[e.now.ID] = true
	}
	for i, e := range edits {
		if _, exists := existing[e.now.SupervisorID]; !exists && !saved[e.now.SupervisorID] {
			edits[i].now.SupervisorID = uuid.Nil
		}
	}
	return edits
}
