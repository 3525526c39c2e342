package drive

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/policy"
)

// Event is one row of the journal, as one caller may know of it.
type Event struct {
	// Key is the same whenever the same event is read.
	Key  string
	Type string
	At   time.Time
	File EventFile
	// Subject is what MayTell decides by.
	Subject EventSubject
}

// EventFile is the file of an event, as it was then. For a file that went out of sight there is only its id.
type EventFile struct {
	FileID         uuid.UUID `json:"file_id"`
	IsFolder       bool      `json:"is_folder"`
	Path           string    `json:"path,omitempty"`
	OldPath        string    `json:"old_path,omitempty"`
	Classification string    `json:"classification,omitempty"`
	VersionNumber  int32     `json:"version_number,omitempty"`
	SizeBytes      int64     `json:"size_bytes,omitempty"`
	UserID         uuid.UUID `json:"user_id,omitzero"`
	GranteeID      uuid.UUID `json:"grantee_id,omitzero"`
}

// EventSubject is what an event discloses. The zero value discloses nothing.
type EventSubject struct {
	// Folder stands in for a file whose row is gone.
	File, Folder uuid.UUID
	Level        policy.Level
	// Grantee is set for a share, which only owners and those whom it is for may know of.
	Grantee uuid.UUID
}

// EventPage is the events after a cursor.
type EventPage struct {
	Events []Event
	Cursor string
	// Advanced is false if the cursor says nothing new. Complete is the time up to which all has been read.
	Advanced, More bool
	Complete       time.Time
}

const eventHidden = "file.hidden"

// Events reads the events after a cursor, without editors' temporary files.
// What the cursor does not cover is read from a time on, but not from before it was shared.
func (d *Drive) Events(ctx context.Context, c *caller.Caller, cursor string, since time.Time) (p EventPage, err error) {
	f := &feed{d: d, c: c}
	p.Cursor, err = f.follow(ctx, cursor, func(bool) error {
		added := f.compareMounts()
		p.Advanced = len(added) > 0
		if err := f.remount(added, since, &p); err != nil {
			return err
		}
		return f.replay(func(w *window) (int, error) {
			if p.Advanced, p.More = true, len(p.Events) >= windowRows && len(w.rows) > 0; p.More {
				return 0, nil
			}
			for _, r := range w.rows {
				if e, ok := f.eventOf(r, f.sightings(w, r)); ok {
					p.Events = append(p.Events, e)
				}
			}
			return len(w.rows), nil
		})
	})
	p.Complete = time.UnixMicro(f.Complete)
	return p, err
}

// remount drops the mounts that are lost, and finds where the added ones begin.
func (f *feed) remount(added []*mount, since time.Time, p *EventPage) error {
	var batch pgx.Batch
	for _, m := range added {
		if i := slices.IndexFunc(f.mounts, func(old *mount) bool { return old.ID == m.ID && old.Tree == m.Tree }); i >= 0 && m.granted.UnixMicro() <= f.mounts[i].Added {
			m.at = f.mounts[i].at // it has only been renamed
			continue
		}
		from := since
		// A share that the cursor lacks may have been stamped before it, and committed after.
		if m.granted.After(since) || len(f.mounts) > 0 && m.granted.After(since.Add(-db.Timeout)) {
			from = m.granted.Add(-time.Microsecond)
		}
		batch.Queue(`SELECT `+lastBefore+` FROM (SELECT $1::uuid, $2::timestamptz) t (tree, moment)`, m.Tree, from).
			QueryRow(func(row pgx.Row) error { return row.Scan(&m.at) })
	}
	f.mounts = append(slices.DeleteFunc(f.mounts, func(m *mount) bool {
		if m.place == nil && !slices.ContainsFunc(added, func(now *mount) bool { return now.ID == m.ID }) {
			p.Advanced = true
			p.Events = append(p.Events, Event{Key: fmt.Sprint("mount ", m.ID, m.Added), Type: eventHidden, At: f.now, File: EventFile{FileID: m.ID, IsFolder: m.IsFolder}})
		}
		return m.place == nil
	}), added...)
	if batch.Len() == 0 {
		return nil
	}
	return f.tx.SendBatch(f.ctx, &batch).Close()
}

func (f *feed) eventOf(r *treeRecord, sightings []*sighting) (Event, bool) {
	var before, after string
	for _, s := range sightings {
		if s.was {
			before = "/" + strings.Join(slices.Concat(s.mount.Names, s.before), "/")
		}
		if s.is {
			after = "/" + strings.Join(slices.Concat(s.mount.Names, s.after), "/")
		}
	}
	e := Event{Key: fmt.Sprint("change ", r.id, r.tree, r.at.UnixMicro()), Type: r.eventType(before != "", after != ""), At: r.at,
		File: EventFile{FileID: r.file, IsFolder: r.isFolder}}
	if r.temporary || before == "" && after == "" || e.Type == eventHidden {
		return e, !r.temporary && before != ""
	}
	e.Subject = EventSubject{File: r.file, Folder: r.after.parent, Level: r.after.level}
	if r.kind == fileShared || r.kind == fileUnshared {
		e.File.GranteeID, e.Subject.Grantee = r.other, r.other
	}
	if e.File.Path = after; after == "" {
		e.File.Path = before
	} else if before != after {
		e.File.OldPath = before
	}
	e.File.Classification, e.File.UserID = f.c.Tenant.Labels.Name(r.after.level), r.user
	e.File.VersionNumber, e.File.SizeBytes = r.after.version, r.after.size
	return e, true
}

func (r *record) eventType(wasSeen, isSeen bool) string {
	switch {
	case r.kind == fileTrashed || r.kind == fileMerged || r.kind == filePurged:
		return "file.deleted"
	case !isSeen:
		return eventHidden
	case !wasSeen && r.kind != fileCreated && r.kind != fileRestored:
		return "file.appeared"
	}
	switch r.kind {
	case contentChanged:
		return "file.updated"
	case labelChanged:
		return "file.classified"
	case propertiesEdited:
		return "file.properties_changed"
	case fileShared:
		return "share.created"
	case fileUnshared:
		return "share.deleted"
	default:
		return "file." + string(r.kind)
	}
}

// MayTell reports whether the caller may, at this moment, be told of something.
func (d *Drive) MayTell(ctx context.Context, c *caller.Caller, s EventSubject) (bool, error) {
	if s.File == uuid.Nil {
		return c.Active, nil
	}
	for _, id := range []uuid.UUID{s.File, s.Folder} {
		places, err := d.resolve(ctx, c, Detail{}, Path{area: anyByID, id: id})
		if err != nil {
			return false, err
		}
		need := policy.Read
		if s.Grantee != uuid.Nil && !slices.Contains(c.Grantees, s.Grantee) {
			need = policy.Review
		}
		if p := places[0]; p.reached() || p.hidden != nil {
			return c.Cleared(s.Level) && p.allow(c, need) == nil, nil
		}
	}
	return false, nil
}
