package fault

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestEveryTimeLimitOfPostgreSQLIsAnOutage(t *testing.T) {
	for setting, code := range map[string]string{
		"statement_timeout": "57014", "lock_timeout": "55P03", "idle_session_timeout": "57P05",
		"idle_in_transaction_session_timeout": "25P03", "transaction_timeout": "25P04",
	} {
		if f := Of(&pgconn.PgError{Code: code}); f.Kind != Unavailable || f.RetryAfter == 0 {
			t.Errorf("%s gives %+v", setting, f)
		}
	}
}
