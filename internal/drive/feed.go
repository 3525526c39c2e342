package drive

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
)

// latestCursor starts a feed at the present, without listing what is there.
const latestCursor = "latest"

// ErrNoFeed refuses a path whose changes are not followed.
var ErrNoFeed = fault.New(fault.Invalid, "changes are followed for /Shared, /Spaces, and folders in /Home, /Shared and /Spaces")

// FileChange is what has become of one path.
type FileChange struct {
	Path     string    `json:"path"`
	FileID   uuid.UUID `json:"file_id"`
	IsFolder bool      `json:"is_folder"`
	Removed  bool      `json:"removed" doc:"Nothing is at this path or below it: it was deleted, moved away or hidden"`
	File     *File     `json:"file,omitempty" doc:"What is at the path now, unless it was removed"`
}

// ChangePage is a part of the feed. Applied in order, its items bring a copy of the tree up to date.
type ChangePage struct {
	Items      []FileChange `json:"items"`
	NextCursor string       `json:"next_cursor" doc:"Never empty: keep it for the next poll"`
	HasMore    bool         `json:"has_more" doc:"Ask again at once"`
}

// Changes tells what has changed below a path since a cursor. Without a cursor it begins by listing all that is there.
// The zero Path stands for Home, Shared and Spaces together.
func (d *Drive) Changes(ctx context.Context, c *caller.Caller, path Path, request page.Request) (ChangePage, error) {
	detail := fileDetail()
	detail.Role = true
	f := &feed{d: d, c: c, path: path, detail: detail, deep: true, sheet: sheet{limit: request.Size()}}
	cursor, err := f.follow(ctx, request.Cursor, f.fill)
	if err != nil {
		return ChangePage{}, err
	}
	answer := ChangePage{Items: []FileChange{}, NextCursor: cursor, HasMore: f.full}
	for l := range f.each {
		change := FileChange{Path: f.prefix + "/" + strings.Join(l.names, "/"), FileID: l.id, IsFolder: l.isFolder, Removed: l.node == nil}
		if l.node != nil {
			change.File = new(fileOf(c, l.node, l.around))
			change.File.Name, change.File.Path = l.names[len(l.names)-1], change.Path
		}
		answer.Items = append(answer.Items, change)
	}
	return answer, nil
}

// SyncOptions is the question of a sync-collection report (RFC 6578).
type SyncOptions struct {
	// Token is empty for the first report.
	Token string
	// Deep goes beyond the collection's own members.
	Deep   bool
	Limit  int
	Detail Detail
}

// Sync is Changes as WebDAV needs it: each path comes at most once. A removed one comes
// to removed, and the others to visit. With truncated there is more to ask for.
func (d *Drive) Sync(ctx context.Context, c *caller.Caller, path Path, o SyncOptions,
	visit Visit, removed func(names []string, isFolder bool) error,
) (token string, truncated bool, err error) {
	if path.area == top {
		return "", false, ErrNoFeed
	}
	f := &feed{d: d, c: c, path: path, detail: o.Detail, deep: o.Deep, sheet: sheet{limit: o.Limit, oncePerPath: true, splitsFolders: o.Deep}}
	if token, err = f.follow(ctx, o.Token, f.fill); err != nil {
		return "", false, err
	}
	var e Entry
	for l := range f.each {
		if l.node == nil {
			err = removed(l.names, l.isFolder)
		} else {
			e.describe(c, l.node, l.around, o.Detail)
			e.Name = l.names[len(l.names)-1]
			err = visit(l.names, &e)
		}
		if err != nil {
			return "", false, err
		}
	}
	return token, f.full, nil
}

// HasFeed reports whether Sync serves an entry that a listing of this path has under these names.
func (p Path) HasFeed(names []string, e *Entry) bool {
	if p.area == top && len(names) > 0 {
		return e.IsFolder && !p.versions && (names[0] == home.String() || names[0] == shared.String() || names[0] == spaces.String())
	}
	return e.IsFolder && p.area != top && p.isFollowed()
}

func (p Path) isFollowed() bool {
	return !p.versions && p.area != favorites && p.area != trash
}

// SyncTokens gives the present tokens for the folders of a listing. Take it before the listing, so that nothing falls between.
func (d *Drive) SyncTokens(ctx context.Context, c *caller.Caller, path Path) (func(names []string, e *Entry) string, error) {
	none := func([]string, *Entry) string { return "" }
	if !path.isFollowed() {
		return none, nil
	}
	f := &feed{d: d, c: c, path: path}
	own, err := f.follow(ctx, latestCursor, f.fill)
	if fault.Is(err, fault.Invalid) {
		return none, nil // a file
	}
	virtual := map[string]string{}
	for _, a := range []area{shared, spaces} {
		if err == nil && path.area == top {
			below := &feed{d: d, c: c, path: Path{area: a}}
			virtual[a.String()], err = below.follow(ctx, latestCursor, below.fill)
		}
	}
	return func(names []string, e *Entry) string {
		switch {
		case !path.HasFeed(names, e):
			return ""
		case len(names) == 0:
			return own
		case e.ID == uuid.Nil:
			return virtual[names[0]]
		}
		return f.tokenBelow(names, e.ID)
	}, err
}
