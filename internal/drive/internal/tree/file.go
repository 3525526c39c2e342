package tree

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/paths"
	"simpan/internal/tenancy/settings"
	"simpan/policy"
)

// File is a file or folder as the API and the console show it.
type File struct {
	ID             uuid.UUID       `json:"id"`
	Name           string          `json:"name"`
	Path           string          `json:"path" doc:"As the caller reaches it under /dav. For the trash, where it was."`
	IsFolder       bool            `json:"is_folder"`
	SizeBytes      int64           `json:"size_bytes"`
	MimeType       string          `json:"mime_type,omitempty"`
	VersionNumber  int32           `json:"version_number,omitempty"`
	Classification string          `json:"classification" doc:"For an editor's temporary file, the higher of its label and its veil"`
	Level          policy.Level    `json:"classification_level"`
	Guessed        bool            `json:"classification_guessed" doc:"The label came from the file's name or neighbours, and nobody has confirmed it"`
	CorrectableTo  string          `json:"correctable_to,omitempty" doc:"The lowest label that the caller, as its writer, may correct the guess to"`
	ReviewAt       *time.Time      `json:"review_at,omitempty" doc:"When its label is to be reconsidered"`
	Scheduled      bool            `json:"scheduled" doc:"It is under a retention schedule, by itself or through a folder"`
	Role           string          `json:"role" enum:"viewer,editor,owner" doc:"The caller's"`
	ViewOnly       bool            `json:"view_only" doc:"The caller may view its pages, but gets the content by no route"`
	OwnerID        uuid.UUID       `json:"owner_id" doc:"The user or the space whose quota it counts against"`
	Temporary      bool            `json:"temporary"`
	Favorite       bool            `json:"favorite"`
	LockedBy       *uuid.UUID      `json:"locked_by" doc:"Who asked for the legal hold on it or on a folder above it"`
	LockedAt       *time.Time      `json:"locked_at"`
	LockReason     *string         `json:"lock_reason"`
	InUseBy        []uuid.UUID     `json:"in_use_by,omitempty" doc:"Users who hold a WebDAV lock on it"`
	Metadata       json.RawMessage `json:"metadata"`
	ExternalID     string          `json:"external_id,omitempty"`
	CreatedAt      time.Time       `json:"created_at"`
	ModifiedAt     time.Time       `json:"modified_at"`
	UsedAt         *time.Time      `json:"used_at,omitempty" doc:"Among recent files, when the caller last saved or opened it"`
	DeletedAt      *time.Time      `json:"deleted_at,omitempty"`
	DeletedBy      *uuid.UUID      `json:"deleted_by,omitempty"`
	// The content says these.
	MarkedAs        string `json:"marked_as,omitempty" doc:"The label that the current version's own marking names, while that is above its label"`
	MarkingReleased bool   `json:"marking_released,omitempty" doc:"An approved downgrade gave this content its label, in spite of marked_as"`
	// Search fills these in.
	Excerpt       []ExcerptPart  `json:"excerpt,omitempty" doc:"In the results of a search: the content around the match. Join the parts' texts."`
	ContentSearch *ContentSearch `json:"content_search,omitempty" doc:"When one file is looked up: whether a search finds it by its content"`
}

// ExcerptPart is a piece of a document's text.
type ExcerptPart struct {
	Text  string `json:"text" doc:"Plain text, which must be escaped before it goes into a page"`
	Match bool   `json:"match,omitempty" doc:"This is what was searched for"`
}

// ContentSearch says whether a file's content is searchable.
type ContentSearch struct {
	Status string `json:"status" enum:"searchable,partial,pending,not_searchable"`
	Reason string `json:"reason,omitempty" doc:"Why it is not, not in full or not yet, as a code"`
	Detail string `json:"detail,omitempty" doc:"The reason, as a sentence"`
}

// FileOf describes a node, given what it inherits. It leaves the path empty.
func FileOf(c *caller.Caller, n *Node, s Inherited) File {
	f := File{ID: n.ID, Name: n.Name, IsFolder: n.IsFolder, SizeBytes: n.Size, VersionNumber: n.Version,
		Classification: c.Tenant.Labels.Name(s.Facts.Label), Level: s.Facts.Label, Role: c.RoleOn(s.Facts).String(), OwnerID: n.TreeID,
		Temporary: n.Temporary, Favorite: n.Extra.Favorite, Metadata: n.Extra.Metadata, ExternalID: n.Extra.ExternalID,
		CreatedAt: n.Created.UTC(), ModifiedAt: n.Modified.UTC()}
	if f.Scheduled = s.Facts.Scheduled; n.Extra.ReviewAt != nil {
		f.ReviewAt = new(n.Extra.ReviewAt.UTC())
	}
	f.ViewOnly = !c.MayTakeContent(s.Facts).OK()
	if m := n.Extra.Marking; m.Level > s.Facts.Label && c.Tenant.Settings.MarkingsAction != settings.MarkingsOff {
		f.MarkedAs, f.MarkingReleased = c.Tenant.Labels.Name(m.Level), m.Wanted <= s.Facts.Label
	}
	now := time.Now()
	f.Guessed = n.IsGuessed(now)
	if floor := max(n.Guess.Floor, s.Folder.Label); n.IsGuessOf(c.UserID, now) && floor < s.Facts.Label {
		f.CorrectableTo = c.Tenant.Labels.Name(floor)
	}
	if !n.IsFolder {
		f.MimeType = paths.ContentType(n.Name)
	}
	if len(f.Metadata) == 0 || string(f.Metadata) == "null" {
		f.Metadata = json.RawMessage("{}")
	}
	if s.hold != nil {
		f.LockedBy, f.LockedAt, f.LockReason = new(s.hold.By), new(s.hold.At.UTC()), new(s.hold.Reason)
	}
	for _, l := range s.locks {
		f.InUseBy = append(f.InUseBy, l.Holder)
	}
	if n.IsDeleted() {
		f.DeletedAt, f.DeletedBy = new(n.Deleted.UTC()), new(n.Extra.DeletedBy)
	}
	return f
}

// FirstWithRole is the index in the chain of the highest node that the caller has a role on.
func (p *Place) FirstWithRole(c *caller.Caller) int {
	return slices.IndexFunc(p.Facts, func(f policy.File) bool { return c.RoleOn(f) > policy.NoRole })
}

// PathFor spells the place as the caller reaches it, and names no folder that they cannot see.
func (p *Place) PathFor(c *caller.Caller, sharedNames map[uuid.UUID]string) string {
	i := p.FirstWithRole(c)
	if !p.Path.IsByID() || i == 0 {
		return p.String()
	}
	names := []string{"/Shared", cmp.Or(sharedNames[p.Chain[i].ID], p.Chain[i].Name)}
	for _, n := range p.Chain[i+1:] {
		names = append(names, n.Name)
	}
	return strings.Join(names, "/")
}
