package drive

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

const (
	outlookLife           = 5 * time.Second
	maxOutlooks, maxViews = 1000, 32
)

// An outlook is what this node's last group of uploads saw of a tree, and left there. The next group decides by it,
// and so needs one round trip instead of two. Its first statement takes the tree's lock and proves that the outlook
// still holds; otherwise the transaction fails, and the group starts again by looking.
//
// The proof is the version of the tree's row, which every change to the tree rewrites.
type outlook struct {
	tenant, tree uuid.UUID
	epoch        int64
	version      uint32
	quota        Quota
	walks        map[view]*walk
	// looked is the database's time at the look, and expires is by this node's clock.
	looked, expires time.Time
	// quiet is true if nothing else had changed the tree since the group before. Only then is a guess worth its risk.
	quiet bool
}

// view is a folder's path as one user walks it.
type view struct {
	user   uuid.UUID
	epoch  int64
	folder string
}

func (t *change) view() view {
	return view{t.c.UserID, t.c.Tenant.Epoch, t.work.put.path.folder().String()}
}

var errNeedsLook = errors.New("the change cannot be decided by the outlook")

// outlooks holds an outlook for each busy tree. Whoever has the tree's turn takes it out, and puts it back after a commit.
type outlooks struct {
	mu     sync.Mutex
	byTree map[uuid.UUID]*outlook
}

func (os *outlooks) take(tree uuid.UUID) *outlook {
	os.mu.Lock()
	defer os.mu.Unlock()
	o := os.byTree[tree]
	delete(os.byTree, tree)
	return o
}

func (os *outlooks) keep(o *outlook, after *tree) {
	o.version, o.quota = after.version, after.Quota
	os.mu.Lock()
	defer os.mu.Unlock()
	if os.byTree == nil || len(os.byTree) >= maxOutlooks {
		os.byTree = map[uuid.UUID]*outlook{}
	}
	os.byTree[o.tree] = o
}

// covers reports whether the outlook is likely to hold, and has the folder of each upload.
func (o *outlook) covers(group []*member) bool {
	return o != nil && o.quiet && time.Now().Before(o.expires) &&
		!slices.ContainsFunc(group, func(m *member) bool { return o.walks[m.view()] == nil })
}

// learn keeps the walk to an upload's folder, unless more than the tree's version bears on it:
// a lock runs out by itself, and the names in Shared depend on other trees.
func (o *outlook) learn(m *member, w *walk) {
	isLocked := func(n *node) bool { return len(n.locks) > 0 }
	if p := m.places[0]; (p.path.area == home || p.path.area == spaces) && !slices.ContainsFunc(p.chain, isLocked) && len(o.walks) < maxViews {
		o.walks[m.view()] = w
	}
}

// The uploads are $1 to $4. The outlook takes them to have no precedents, and no share to have run out.
// The proof fails rather than wait for the lock, since its snapshot and now() would be from before the wait.
const proofSQL = `WITH proven AS (
		UPDATE trees t SET used_bytes = $7 WHERE id = (SELECT id FROM trees WHERE id = $5 FOR NO KEY UPDATE SKIP LOCKED)
			AND xmin = $6::xid AND ` + quotaOfTree + ` = $8
			AND (SELECT access_epoch FROM tenants WHERE id = $9) = $10
			AND NOT EXISTS (SELECT FROM file_shares WHERE file_id = ANY ($11::uuid[]) AND expires_at BETWEEN $12 AND now())
			AND NOT EXISTS (SELECT FROM (SELECT unnest($1::uuid[]), unnest($2::text[]), unnest($3::uuid[]), unnest($4::bytea[])) upload (folder, key, who, tag)
				WHERE ` + isOccupied + ` OR ` + isVacated + ` OR EXISTS (SELECT ` + downloadsOfContent + ` OFFSET 0))
		RETURNING xmin)
	SELECT coalesce((SELECT xmin FROM proven), refuse_stale_outlook())`

// queueProof must be the transaction's first statement. It also saves the tree's usage.
func (o *outlook) queueProof(tx *transaction, group []*member) {
	var uploads db.Rows
	var shareable []uuid.UUID
	for _, m := range group {
		m.askForPrecedents(&uploads)
		if p := m.places[0]; p.path.area != home {
			for _, n := range p.chain {
				shareable = append(shareable, n.id)
			}
		}
	}
	tree := tx.trees[o.tree]
	uploads.Queue(tx.batch, proofSQL, o.tree, o.version, tree.Used, o.quota.Limit, o.tenant, o.epoch, shareable, o.looked).
		QueryRow(func(row pgx.Row) error { return row.Scan(&tree.version) })
}
