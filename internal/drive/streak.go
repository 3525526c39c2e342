package drive

import (
	"context"
	"sync"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
)

// The early check of an upload spares a client from sending what will be refused. It is of no use for a small
// file that is on its way already, to a folder that has just taken another. Such an upload is checked only when it commits.
const (
	streakPause = 5 * time.Second
	smallUpload = 64 << 10
	maxStreaks  = 10_000
)

// streaks remembers the folders that callers have just uploaded to. It decides nothing.
type streaks struct {
	mu     sync.Mutex
	latest map[streakKey]streak
}

type streakKey struct {
	user, token uuid.UUID
	epoch       int64
	folder      string
}

type streak struct {
	tree, folder uuid.UUID
	at           time.Time
}

func streakKeyOf(c *caller.Caller, p *put) streakKey {
	return streakKey{c.UserID, c.TokenID, c.Tenant.Epoch, p.path.folder().String()}
}

// continues reports whether the upload can do without its early check, and if so says where it will land.
func (s *streaks) continues(c *caller.Caller, p *put) bool {
	if p.AwaitsConsent || p.Length < 0 || p.Length > smallUpload || !p.standsAlone() {
		return false
	}
	key, name := streakKeyOf(c, p), p.path.names[len(p.path.names)-1]
	s.mu.Lock()
	last := s.latest[key]
	s.mu.Unlock()
	p.expected = landing{tree: last.tree, folder: last.folder, name: name, plain: true}
	return p.began.Sub(last.at) < streakPause && workKindOf(name, false) == ordinary
}

// extend notes an upload that has gone into a folder.
func (s *streaks) extend(c *caller.Caller, p *put) {
	key := streakKeyOf(c, p)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.latest == nil || len(s.latest) >= maxStreaks {
		s.latest = map[streakKey]streak{}
	}
	s.latest[key] = streak{p.landed.tree, p.landed.folder, time.Now()}
}

// startUnchecked leaves the look-up that a refusal's record and the guard need until there is a failure.
func (p *put) startUnchecked(ctx context.Context, d *Drive, c *caller.Caller, guard *uploadGuard) *Upload {
	u := p.newUpload(ctx, d, c, d.checkFileSize)
	key := streakKeyOf(c, p) // the caller may have moved on to another epoch by the time that it fails
	u.failed = func() {
		d.streaks.end(key)
		u.refusal = unresolvedEntry(c, actionUpload, p.path)
		if places, err := d.resolve(ctx, c, Detail{}, p.path); err == nil {
			u.refusal = entryAbout(c, actionUpload, places[0])
			guard.notice(places[0])
		}
		guard.failed(ctx)
	}
	return u
}

// end is for the first failure, so that a refused client cannot go on filling the storage.
func (s *streaks) end(key streakKey) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.latest, key)
}
