package rollback

import (
	"time"

	"simpan/internal/drive/internal/txn"
	"simpan/internal/fault"
)

// allowance counts the rows that a rollback keeps in memory: the changes, and the files that go along with a folder.
// A node's rollbacks together, dry runs included, get what the largest one may take.
type allowance struct {
	svc *Service
	// own is the rollback's rows, and shared those of them that the node has counted.
	own, shared int64
}

var errOtherRollbacks = &fault.Error{Kind: fault.Unavailable, RetryAfter: time.Minute, Cause: txn.ErrBusy,
	Message: "the server is busy with another large rollback; nothing was changed, so try again shortly"}

// take counts a row. A rollback of no more than small rows is never in another's way, nor kept out by one.
func (a *allowance) take(small int) error {
	switch a.own++; {
	case a.own > a.svc.largest:
		return fault.InField("to", "one rollback covers at most %d changes to a home or a space, counting each file in a folder "+
			"that it moves, restores or removes; choose a later time, or first put such a folder back by itself", a.svc.largest)
	case a.own <= int64(small):
		return nil
	}
	if a.shared++; a.svc.read.Add(1) > a.svc.largest {
		a.release() // at once, so that of two that meet, one can go on
		return errOtherRollbacks
	}
	return nil
}

func (a *allowance) release() {
	a.svc.read.Add(-a.shared)
	a.own, a.shared = 0, 0
}
