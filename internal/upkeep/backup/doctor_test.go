package backup

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/finding"
	"simpan/internal/testenv"
)

func TestExaminingATarget(t *testing.T) {
	t.Parallel()
	ctx, ours, place := t.Context(), uuid.New(), directory(filepath.Join(t.TempDir(), "target"))
	same(t, "before it exists", Examine(ctx, place, ours).Status, finding.StatusWarning)
	testenv.Must(t, os.Mkdir(string(place), 0o700))
	same(t, "while it is empty", Examine(ctx, place, ours).Status, finding.StatusOK)
	left, err := os.ReadDir(string(place))
	testenv.Must(t, err)
	same(t, "files left", len(left), 0)

	testenv.Must(t, os.Mkdir(place.path(storeName), 0o700))
	testenv.Must(t, manifest{Format: formatSingle, Deployment: ours}.write(ctx, place))
	same(t, "with our backup", Examine(ctx, place, ours).Status, finding.StatusOK)
	same(t, "without the database", Examine(ctx, place, uuid.Nil).Status, finding.StatusOK)
	same(t, "with another's", Examine(ctx, place, uuid.New()).Status, finding.StatusFailure)
}
