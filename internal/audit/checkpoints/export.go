package checkpoints

import (
	"context"
	"io"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/audit/proof"
)

// VerifyExport checks an export as proof.VerifyExport does and, if it is whole, against the checkpoints stored before it was made.
func (s *Store) VerifyExport(ctx context.Context, r io.Reader, kept ...proof.Checkpoint) (proof.Header, proof.Verification, error) {
	marks, err := s.Marks(ctx, uuid.Nil)
	if err != nil {
		return proof.Header{}, proof.Verification{}, err
	}
	export := proof.Outline{Has: make(map[proof.Mark]bool, len(marks))}
	for _, mark := range marks {
		export.Has[mark] = false
	}
	result, err := export.Verify(r, s.key, kept...)
	if err != nil || !export.Whole {
		return export.Header, result, err
	}
	marks = slices.DeleteFunc(marks, func(m proof.Mark) bool { return m.TenantID != export.TenantID || m.SealedAt.After(export.ExportedAt) })
	comparison, err := proof.Compare(marks, export.Has, export.Losses, func(m proof.Mark) (*proof.Checkpoint, error) { return s.Read(ctx, m) })
	result.Add(comparison, &export.Last)
	return export.Header, result, err
}
