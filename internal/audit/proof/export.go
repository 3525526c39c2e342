package proof

import (
	"crypto/ed25519"
	"crypto/sha256"
	"hash"
	"io"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
)

const exportVersion = 1

// Header opens an export.
type Header struct {
	Version    int       `json:"version"`
	TenantID   uuid.UUID `json:"tenant_id"`
	ExportedAt time.Time `json:"exported_at"`
	ExportedBy string    `json:"exported_by"`
	Filter     string    `json:"filter"`
	// Whole is true if nothing was left out, by a filter or by the reader's scope.
	Whole     bool   `json:"whole"`
	PublicKey []byte `json:"public_key"`
}

// ending closes an export, and signs all that it shows.
type ending struct {
	Entries   int64  `json:"entries"`
	Signature []byte `json:"signature"`
}

// line is one line of an export. An entry's fields stand at the top, where other tools look for them.
type line struct {
	Export *Header `json:"export,omitzero"`
	Seal   *Seal   `json:"seal,omitzero"`
	End    *ending `json:"end,omitzero"`
	*Entry
}

// transcript hashes what an export shows, however its JSON is spelled.
type transcript struct {
	hash    hash.Hash
	entries int64
}

func newTranscript(h *Header) *transcript {
	t := &transcript{hash: sha256.New()}
	b := appendNumbers(h.TenantID[:len(h.TenantID):len(h.TenantID)], int64(h.Version), h.ExportedAt.UnixMicro(), number(h.Whole))
	t.hash.Write(appendSized(b, h.ExportedBy, h.Filter))
	return t
}

func (t *transcript) seal(s *Seal) { t.hash.Write(append([]byte{'s'}, s.link()...)) }

func (t *transcript) entry(e *Entry) {
	hash := e.Hash()
	b := appendNumbers(append([]byte{'e'}, hash[:]...), number(e.Withheld), number(e.wellFormed()))
	t.hash.Write(appendSized(b, e.UserEmail, e.TokenName, e.AppName, e.Classification))
	t.entries++
}

func (t *transcript) message() []byte { return t.hash.Sum([]byte("simpan audit export 1\x00")) }

func number(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// Writer writes an export as JSON Lines: a header, each seal followed by its entries, and a signed end.
type Writer struct {
	out        *jsontext.Encoder
	key        ed25519.PrivateKey
	transcript *transcript
}

// NewWriter starts an export.
func NewWriter(w io.Writer, h Header, key ed25519.PrivateKey) (*Writer, error) {
	h.Version, h.PublicKey = exportVersion, PublicKey(key)
	// Stored details are passed on even if tampering has made them odd.
	out := jsontext.NewEncoder(w, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	return &Writer{out: out, key: key, transcript: newTranscript(&h)}, json.MarshalEncode(out, line{Export: &h})
}

// Seal writes a seal.
func (w *Writer) Seal(s *Seal) error {
	w.transcript.seal(s)
	return json.MarshalEncode(w.out, line{Seal: s})
}

// Entry writes an entry.
func (w *Writer) Entry(e *Entry) error {
	w.transcript.entry(e)
	return json.MarshalEncode(w.out, line{Entry: e})
}

// End signs the export. Without it the export does not verify.
func (w *Writer) End() error {
	return json.MarshalEncode(w.out, line{End: &ending{w.transcript.entries, ed25519.Sign(w.key, w.transcript.message())}})
}

// PublicKey returns the public half of a signing key.
func PublicKey(key ed25519.PrivateKey) ed25519.PublicKey {
	public, _ := key.Public().(ed25519.PublicKey)
	return public
}
