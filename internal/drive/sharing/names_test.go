package sharing_test

import (
	"testing"

	"simpan/internal/drive/drivetest"
	"simpan/internal/drive/sharing"
	"simpan/internal/fault"
	"simpan/internal/testenv"
)

func TestARecipientIsFoundInAnyLetterCase(t *testing.T) {
	drivetest.Run(t, map[string]func(*testing.T, *drivetest.Office){"by email or group": findRecipients})
}

func findRecipients(t *testing.T, o *drivetest.Office) {
	o.Do(t, `chief: put /Home/plan text`)
	o.Exec(t, `UPDATE users SET email = 'émile@example.com' WHERE id = $1`, o.Caller("staff").UserID)
	testenv.AddUnchecked(t, o.Pool, `INSERT INTO user_groups (tenant_id, name) SELECT id, unnest('{Été,été,Öl}'::text[]) FROM tenants`)
	share := func(with sharing.NewShare) (sharing.Share, error) {
		with.Role = "viewer"
		return o.Drive.Sharing.Share(t.Context(), o.Caller("chief"), o.File(t, "chief", "/Home/plan").ID, with)
	}
	for want, with := range map[string]sharing.NewShare{
		"émile@example.com": {Email: "ÉMILE@example.com"}, "Été": {Group: "Été"}, "été": {Group: "éTé"}, "Öl": {Group: "öl"},
	} {
		if got, err := share(with); err != nil || got.Recipient != want {
			t.Errorf("%+v went to %q: %v", with, got.Recipient, err)
		}
	}
	if _, err := share(sharing.NewShare{Group: "ÉTÉ"}); !fault.Is(err, fault.Invalid) {
		t.Errorf("a name that fits two groups alike gave %v", err)
	}
}
