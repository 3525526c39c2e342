package governance

import (
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/records"
	"simpan/internal/upkeep/points"
	"simpan/policy"
)

// Status is where a request stands.
type Status string

// The statuses. Every one but Pending is final.
const (
	Pending   Status = "PENDING"
	Approved  Status = "APPROVED"
	Rejected  Status = "REJECTED"
	Cancelled Status = "CANCELLED"
	Expired   Status = "EXPIRED"
)

// GovernanceRequest is a request as one caller sees it.
type GovernanceRequest struct {
	ID          uuid.UUID          `json:"id"`
	Type        policy.RequestType `json:"type" enum:"FILE_LOCK,FILE_UNLOCK,CLASSIFICATION_UPGRADE,CLASSIFICATION_DOWNGRADE,DISPOSAL,SCHEDULE_CHANGE"`
	Status      Status             `json:"status" enum:"PENDING,APPROVED,REJECTED,CANCELLED,EXPIRED"`
	Title       string             `json:"title"`
	Description string             `json:"description"`

	TargetFileID  uuid.UUID `json:"target_file_id"`
	FileName      string    `json:"file_name" doc:"When the request was filed, as are the next three"`
	IsFolder      bool      `json:"is_folder"`
	VersionNumber int32     `json:"version_number,omitempty"`
	SizeBytes     int64     `json:"size_bytes"`
	HomeOf        string    `json:"home_of,omitempty" doc:"If it is a whole home, its user's email"`
	Path          string    `json:"path,omitempty" doc:"Where you reach the file now; absent if you cannot open it"`

	FromClassification string            `json:"from_classification" doc:"The file's label when the request was filed"`
	Classification     string            `json:"classification,omitempty" doc:"The label asked for"`
	LiftsHold          bool              `json:"lifts_hold" doc:"A FILE_UNLOCK against a legal hold, not just a WebDAV lock"`
	Needs              policy.Permission `json:"needs" doc:"The permission that its reviewer must hold"`

	Recursive        bool             `json:"recursive"`
	Undo             bool             `json:"undo"`
	Files            int64            `json:"files,omitempty" doc:"How many files and folders a downgrade, a disposal or a change of schedule is bound to; size_bytes is then theirs"`
	FilesLeft        int64            `json:"files_left,omitempty" doc:"How many of them had changed or moved since filing, and so were not lowered"`
	ConsentReference string           `json:"consent_reference,omitempty"`
	Transferred      bool             `json:"transferred,omitempty"`
	Schedules        []records.Filing `json:"schedules,omitempty" doc:"Those that the record was under when the request was filed"`
	NewSchedule      *records.Filing  `json:"new_schedule,omitempty" doc:"What a SCHEDULE_CHANGE asks for; absent if it takes the record off its schedule"`

	Backups *points.InBackups `json:"backups,omitempty" doc:"After a disposal, whether backups still hold the records"`

	RequesterID   uuid.UUID  `json:"requester_id"`
	RequesterName string     `json:"requester_name"`
	ReviewerID    *uuid.UUID `json:"reviewer_id"`
	ReviewerName  string     `json:"reviewer_name,omitempty"`
	ReviewNote    string     `json:"review_note"`
	CreatedAt     time.Time  `json:"created_at"`
	ExpiresAt     time.Time  `json:"expires_at"`
	ClosedAt      *time.Time `json:"closed_at"`

	Related   bool   `json:"related" doc:"One party lately made or controlled the other's account, or one person both. While it is pending, whether your decision would be so marked."`
	Reviewers *int   `json:"reviewers,omitempty" doc:"How many people could decide it now. Only for its requester, while it is pending."`
	Warning   string `json:"warning,omitempty" doc:"Why nobody could, and what to do"`

	CanReview bool         `json:"can_review" doc:"You may approve or reject it now"`
	CanCancel bool         `json:"can_cancel"`
	History   []Transition `json:"history" doc:"Oldest first"`
}

// Transition is one step in a request's life.
type Transition struct {
	Status    Status     `json:"status"`
	UserID    *uuid.UUID `json:"user_id" doc:"Null for what the server did by itself"`
	UserName  string     `json:"user_name,omitempty"`
	Note      string     `json:"note"`
	CreatedAt time.Time  `json:"created_at"`
}

// NewRequest is a request to be filed.
type NewRequest struct {
	Type           policy.RequestType `json:"type" example:"FILE_LOCK" doc:"FILE_LOCK, FILE_UNLOCK, CLASSIFICATION_UPGRADE, CLASSIFICATION_DOWNGRADE, DISPOSAL or SCHEDULE_CHANGE"`
	TargetFileID   uuid.UUID          `json:"target_file_id" doc:"A user's id names their home or, for a hold, the folder that it became when they were offboarded"`
	Title          string             `json:"title" doc:"One line of up to 200 characters. That of a FILE_LOCK becomes the hold's reason, which all who see the file can read."`
	Description    string             `json:"description,omitempty" doc:"Up to 4,000 characters"`
	Classification string             `json:"classification,omitempty" doc:"The label asked for, in an upgrade or a downgrade"`

	Recursive bool `json:"recursive,omitempty" doc:"A downgrade also lowers all in the folder that has its label, but not earlier versions or the trash"`
	Undo      bool `json:"undo,omitempty" doc:"A downgrade gives all that the latest raise reached its own earlier label. It needs no classification."`

	ConsentReference string `json:"consent_reference,omitempty" doc:"For a DISPOSAL: the archives' consent"`
	Transferred      bool   `json:"transferred,omitempty" doc:"For a DISPOSAL of what was due for transfer: the archives have received it"`

	ScheduleID uuid.UUID `json:"schedule_id,omitzero" required:"false" doc:"For a SCHEDULE_CHANGE. Left out, the record is taken off its schedule."`
	ClosedAt   string    `json:"closed_at,omitempty" doc:"With schedule_id: a date or a time. Left out, the record is open."`
}

// Review is what a reviewer, or a requester who cancels, has to say.
type Review struct {
	Note string `json:"review_note,omitempty" doc:"Up to 4,000 characters"`
}
