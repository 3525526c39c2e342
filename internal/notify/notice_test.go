package notify_test

import (
	"testing"

	"simpan/internal/notify"
	"simpan/internal/testenv"
)

func TestAFullQuotaIsToldOnceADay(t *testing.T) {
	t.Parallel()
	env := testenv.NewTenant(t)
	user := env.User(t, "a@example.com", 1)
	full := notify.Notice{TenantID: env.ID, UserID: user.UserID, Kind: notify.QuotaNearlyFull, FileID: user.UserID}
	tell := func(want int) {
		t.Helper()
		testenv.Must(t, notify.Send(t.Context(), env.Pool, full, full))
		var got int
		testenv.Must(t, env.Pool.QueryRow(t.Context(), `SELECT count(*) FROM notifications`).Scan(&got))
		if got != want {
			t.Fatalf("%d notices, want %d", got, want)
		}
	}
	tell(1)
	tell(1)
	_, err := env.Pool.Exec(t.Context(), `UPDATE notifications SET created_at = created_at - interval '25 hours'`)
	testenv.Must(t, err)
	tell(2)
}
