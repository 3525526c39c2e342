// Package audit keeps the record of who did what, and proves that it was not changed.
package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit/proof"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/policy"
)

// Action names what was done, such as FILE_UPLOAD. Each subject declares its own.
type Action string

// Outcome says how an action ended.
type Outcome string

// The outcomes.
const (
	Success Outcome = "SUCCESS"
	Denied  Outcome = "DENIED"
	Failed  Outcome = "FAILED"
)

// Entry is a record to be written.
type Entry struct {
	At                             time.Time
	TenantID                       uuid.UUID
	UserID, TokenID, AppID, FileID uuid.UUID
	Address, RequestID             string
	Action                         Action
	Outcome                        Outcome
	// Target is the path of a file, or else the email or name of what was acted on.
	Target string
	// Level is the highest label of any file that Target or Details names; zero if they name none. See also Reached.
	Level policy.Level
	// hiddenLevel is a higher label that the action reached, and that its user was not cleared for.
	hiddenLevel policy.Level
	Details     Details
	// Touched lists the other files that the action reached, so that it is found from each of them. See also ContentsOf.
	Touched []uuid.UUID
}

// Details is what else is worth knowing about an action.
type Details struct {
	Reason      string    `json:"reason,omitempty"`
	Destination string    `json:"destination,omitempty"`
	Version     int32     `json:"version,omitempty"`
	SizeBytes   int64     `json:"size_bytes,omitempty"`
	Files       int       `json:"files,omitempty"`
	NamesLevel  int16     `json:"names_level,omitempty" doc:"The level of the target and the destination themselves, if the entry has that of something inside"`
	Page        int       `json:"page,omitempty" doc:"The page that was viewed"`
	Range       string    `json:"range,omitempty"`
	Note        string    `json:"note,omitempty"`
	SubjectID   uuid.UUID `json:"subject_id,omitzero" required:"false" doc:"The user, group, share or request acted on"`
	EditLinkID  uuid.UUID `json:"edit_link_id,omitzero" required:"false" doc:"The edit link that the request came through"`
	Changes     []Change  `json:"changes,omitempty"`
	SuperAdmin  bool      `json:"super_admin,omitempty" doc:"Access came from super-administrator mode"`

	Loss *proof.Loss `json:"loss,omitempty" doc:"The part of the log that a restore lost, or whose loss the operator accepted. A verification has the last that it met."`
}

// Change is one field's old and new value.
type Change struct {
	Field string `json:"field"`
	Old   string `json:"old"`
	New   string `json:"new"`
}

// By starts the entry for a caller's successful action.
func By(c *caller.Caller, action Action, target string) Entry {
	return Entry{
		TenantID: c.Tenant.ID, UserID: c.UserID, TokenID: c.TokenID, AppID: c.AppID,
		Address: c.Address, RequestID: c.RequestID, Action: action, Outcome: Success, Target: target,
		Details: Details{EditLinkID: c.EditLinkID},
	}
}

// Changed notes a field's old and new value, if they differ.
func (e *Entry) Changed(field, before, after string) {
	if before != after {
		e.Details.Changes = append(e.Details.Changes, Change{field, before, after})
	}
}

// Reached has the entry carry the label of something that the action reached. One that the actor
// is not cleared for is kept apart, so that their own entry does not tell them of it.
func (e *Entry) Reached(actor *caller.Caller, label policy.Level) {
	switch {
	case label <= e.Level:
	case !actor.Cleared(label):
		e.hiddenLevel = max(e.hiddenLevel, label)
	default:
		e.Details.NamesLevel, e.Level = cmp.Or(e.Details.NamesLevel, int16(e.Level), 1), label
	}
}

// Write records entries through q. Given a change's own transaction, they commit with it.
func Write(ctx context.Context, q db.Querier, entries ...Entry) error {
	var batch pgx.Batch
	Queue(&batch, entries...)
	return q.SendBatch(ctx, &batch).Close()
}

const insertTouching = `INSERT INTO audit_logs (created_at, tenant_id, user_id, token_id, app_id, file_id, classification,
	action, outcome, target_resource, ip_address, request_id, details, touched, hidden_level)
	VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13::text::json, $14, nullif($15::int2, 0))`

var insertPlain = db.Insert("audit_logs", "created_at timestamptz", "tenant_id uuid", "user_id uuid", "token_id uuid", "app_id uuid", "file_id uuid",
	"classification int2", "action text", "outcome text", "target_resource text", "ip_address text", "request_id text", "details json")

// Queue adds the statements that record entries to a batch.
func Queue(batch *pgx.Batch, entries ...Entry) {
	var plain db.Rows
	for _, e := range entries {
		if e.At.IsZero() {
			e.At = time.Now()
		}
		details, _ := json.Marshal(e.Details) // holds nothing that can fail
		values := []any{e.At, e.TenantID, e.UserID, e.TokenID, e.AppID, e.FileID, int16(e.Level), string(e.Action),
			string(e.Outcome), Storable(e.Target), Storable(e.Address), Storable(e.RequestID), string(details)}
		if len(e.Touched) == 0 {
			plain.Add(values...)
			continue
		}
		batch.Queue(insertTouching, append(values, e.Touched, int16(e.hiddenLevel))...)
	}
	plain.Queue(batch, insertPlain)
}

// Storable replaces the bytes that PostgreSQL refuses in text, with which a client could keep its refusal out of the log.
func Storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
