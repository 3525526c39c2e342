package audit

import (
	"crypto/hmac"
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"simpan/internal/audit/proof"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
)

const cursorLifetime = 24 * time.Hour

// verifyState is all that one step of a verification leaves to the next. The client carries it, so any node can go on.
type verifyState struct {
	proof.Position
	Kept    []proof.Checkpoint
	Stored  *proof.Comparison
	Expires time.Time
}

// cursor signs the state, or a client could have the log record a check of entries that nobody read.
func (s verifyState) cursor(tenant *tenancy.Tenant) (string, error) {
	s.Expires = time.Now().Add(cursorLifetime)
	state, err := json.Marshal(s)
	text := base64.RawURLEncoding.EncodeToString(state)
	return text + "." + cursorSignature(tenant, text), err
}

func cursorSignature(tenant *tenancy.Tenant, text string) string {
	return base64.RawURLEncoding.EncodeToString(tenant.Keys.Hash("audit verification cursor", []byte(text)))
}

func (r VerifyRequest) resume(tenant *tenancy.Tenant) (s verifyState, err error) {
	text, signature, _ := strings.Cut(r.Cursor, ".")
	state, err := base64.RawURLEncoding.DecodeString(text)
	switch {
	case r.From != nil || len(r.Checkpoints) > 0:
		return s, fault.InField("cursor", "give checkpoints with the first step only")
	case err != nil || !hmac.Equal([]byte(signature), []byte(cursorSignature(tenant, text))) || json.Unmarshal(state, &s) != nil:
		return s, fault.InField("cursor", "not a cursor that a verification of this log gave out")
	case time.Now().After(s.Expires):
		return s, fault.InField("cursor", "has expired; begin the verification again")
	}
	return s, nil
}
