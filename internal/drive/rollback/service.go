package rollback

import (
	"cmp"
	"sync/atomic"

	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/txn"
)

// Service rolls folders back.
type Service struct {
	reader *lookup.Reader
	writer *txn.Runner
	// largest bounds the rows that one rollback reads, and read those that this node's large ones have read together.
	largest int64
	read    atomic.Int64
}

// New returns a Service. largest is zero outside tests.
func New(r *lookup.Reader, w *txn.Runner, largest int) *Service {
	return &Service{reader: r, writer: w, largest: int64(cmp.Or(largest, 2_000_000))}
}
