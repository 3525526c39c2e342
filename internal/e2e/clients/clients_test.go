package clients

import (
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/harness"
	"simpan/internal/testenv"
)

const publicHost = "drive.example.com"

// world is two nodes and three people. Each test works in a folder of its own.
type world struct {
	nodes [2]*harness.Server
	pool  *pgxpool.Pool
	// The owner and the editor are cleared for SULIT. The colleague is cleared for TERBUKA alone.
	owner, editor, colleague user
	folders                  *atomic.Int32
}

func TestClients(t *testing.T) {
	first := harness.Start(t, harness.WithEnv("SIMPAN_PUBLIC_URL", "https://"+publicHost))
	w := world{nodes: [2]*harness.Server{first, first.SecondNode()}, pool: first.Pool(), folders: new(atomic.Int32)}
	w.hire(t)
	t.Cleanup(func() { w.checkBooks(t) })
	runAll(t, map[string]func(*testing.T){
		"Saves": w.saves, "SetAside": w.setAside, "Veils": w.veils, "Copies": w.copies,
		"Windows": w.windows, "Finder": w.finder, "Others": w.otherClients, "Names": w.names, "Encodings": w.encodings,
		"Views": w.views, "Chunks": w.chunks, "Sync": w.syncHeaders,
		"Rclone": w.rclone, "Cadaver": w.cadaver, "Davfs2": w.davfs2,
	})
}

func runAll(t *testing.T, tests map[string]func(*testing.T)) {
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}

// hire gives this copy of the world people of its own.
func (w *world) hire(t *testing.T) {
	w.owner, w.editor, w.colleague = w.newUser(t, "director"), w.newUser(t, "director"), w.newUser(t, "staff")
}

func (w world) newUser(t *testing.T, role string) user {
	return user{Client: w.nodes[0].NewUser(t, role)}
}

func (w world) exec(t *testing.T, sql string, args ...any) {
	t.Helper()
	_, err := w.pool.Exec(t.Context(), sql, args...)
	testenv.Must(t, err)
}

func (w world) count(t *testing.T, sql string, args ...any) (n int) {
	t.Helper()
	testenv.Must(t, w.pool.QueryRow(t.Context(), "SELECT count(*) FROM "+sql, args...).Scan(&n))
	return n
}

// outlastWindow makes it an hour since the file left its name.
func (w world) outlastWindow(t *testing.T, id string) {
	t.Helper()
	w.exec(t, `UPDATE vacancies SET vacated_at = vacated_at - interval '1 hour' WHERE file_id = $1`, id)
}
