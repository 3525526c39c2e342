// Package proof holds what makes the audit log checkable without trusting its database: the hashes of
// entries, signed seals, the export format and its verification. It needs no database and no secret but for signing.
package proof

import (
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
)

// Entry is an audit entry as it is sealed and exported.
type Entry struct {
	ID        int64     `json:"id"`
	CreatedAt time.Time `json:"created_at"`
	Action    string    `json:"action"`
	Outcome   string    `json:"outcome"`
	UserID    uuid.UUID `json:"user_id,omitzero"`
	TokenID   uuid.UUID `json:"token_id,omitzero"`
	AppID     uuid.UUID `json:"app_id,omitzero"`
	FileID    uuid.UUID `json:"file_id,omitzero"`
	Level     int16     `json:"level"`
	Address   string    `json:"ip_address"`
	RequestID string    `json:"request_id"`

	// Target and Details are hashed with a secret Salt. An entry that withholds all three gives
	// that hash as NamesHash, which lets it be verified but confirms no guess.
	Target    string         `json:"target_resource"`
	Details   jsontext.Value `json:"details,omitzero"`
	Salt      []byte         `json:"salt,omitempty"`
	Withheld  bool           `json:"withheld,omitzero"`
	NamesHash []byte         `json:"names_hash,omitempty"`
	// TouchedHash is a keyed hash of the other files that the action reached.
	TouchedHash []byte `json:"touched_hash,omitempty"`

	// These say what the ids stood for when the entry was read. The export's signature covers them; seals do not.
	UserEmail      string `json:"user_email,omitempty"`
	TokenName      string `json:"token_name,omitempty"`
	AppName        string `json:"app_name,omitempty"`
	Classification string `json:"classification,omitempty"`
}

// Withhold replaces the entry's names with their hash.
func (e *Entry) Withhold() {
	names := e.namesHash()
	e.Target, e.Details, e.Salt, e.Withheld, e.NamesHash = "", jsontext.Value("{}"), nil, true, names[:]
}

// Hash is what a seal holds of the entry. Withholding does not change it.
func (e *Entry) Hash() [sha256.Size]byte {
	names := e.NamesHash
	if !e.Withheld {
		hash := e.namesHash()
		names = hash[:]
	}
	b := append(make([]byte, 0, 384), "simpan audit entry 1\x00"...)
	b = appendNumbers(b, e.ID, e.CreatedAt.UnixMicro(), int64(e.Level))
	for _, id := range [...]uuid.UUID{e.UserID, e.TokenID, e.AppID, e.FileID} {
		b = append(b, id[:]...)
	}
	b = appendSized(b, e.Action, e.Outcome, e.Address, e.RequestID)
	return sha256.Sum256(appendSized(b, names, e.TouchedHash))
}

func (e *Entry) namesHash() [sha256.Size]byte {
	b := append(make([]byte, 0, 384), "simpan audit names 1\x00"...)
	b = appendSized(appendSized(b, e.Salt), e.Target)
	return sha256.Sum256(appendSized(b, canonical(e.Details)))
}

// wellFormed is false for an entry that shows something its hash does not cover.
func (e *Entry) wellFormed() bool {
	if e.CreatedAt.Nanosecond()%1000 != 0 {
		return false
	}
	if e.Withheld {
		return e.Target == "" && len(e.Salt) == 0 && string(canonical(e.Details)) == "{}"
	}
	return len(e.NamesHash) == 0
}

// canonical spells JSON as RFC 8785 does, so that a tool that writes it out again changes no hash.
func canonical(value jsontext.Value) []byte {
	if string(value) == "{}" {
		return value
	}
	spelled := value.Clone()
	if spelled.Canonicalize(jsontext.CanonicalizeRawInts(false)) != nil {
		return value
	}
	return spelled
}

func appendNumbers(b []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		b = binary.BigEndian.AppendUint64(b, uint64(n))
	}
	return b
}

func appendSized[T string | []byte](b []byte, fields ...T) []byte {
	for _, field := range fields {
		b = append(binary.BigEndian.AppendUint32(b, uint32(len(field))), field...)
	}
	return b
}
