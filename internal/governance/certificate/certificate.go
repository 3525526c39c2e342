// Package certificate is the signed statement of what a disposal destroyed. It needs no server to be verified.
package certificate

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"simpan/internal/schedule/terms"
)

// Certificate says what was destroyed, on whose consent and by whom.
type Certificate struct {
	RequestID        uuid.UUID        `json:"request_id"`
	TenantID         uuid.UUID        `json:"tenant_id"`
	Tenant           string           `json:"tenant"`
	Title            string           `json:"title"`
	ConsentReference string           `json:"consent_reference"`
	Transferred      bool             `json:"transferred" doc:"The requester stated that the archives had received the records"`
	Schedules        []terms.Schedule `json:"schedules"`
	Requester        Signatory        `json:"requester"`
	Approver         Signatory        `json:"approver"`
	Related          bool             `json:"related" doc:"As on the request"`
	DestroyedAt      time.Time        `json:"destroyed_at"`
	Items            []DestroyedItem  `json:"items" doc:"Each folder, and each version of each file"`
	Signature        []byte           `json:"signature" doc:"Ed25519, by the key that signs the audit log"`
	// PublicKey is not signed. It is to be trusted only if it is that of a checkpoint.
	PublicKey []byte `json:"public_key"`
}

// Signatory is one of the two people, as they were named at the time.
type Signatory struct {
	UserID   uuid.UUID `json:"user_id"`
	FullName string    `json:"full_name"`
	Email    string    `json:"email"`
}

// DestroyedItem is a folder, or one version of a file.
type DestroyedItem struct {
	FileID         uuid.UUID `json:"file_id"`
	Name           string    `json:"name"`
	Path           string    `json:"path" doc:"From the name of what was disposed of"`
	IsFolder       bool      `json:"is_folder"`
	VersionNumber  int32     `json:"version_number,omitempty"`
	SizeBytes      int64     `json:"size_bytes"`
	SHA256         string    `json:"sha256,omitempty"`
	Classification string    `json:"classification"`
}

// Sign completes the certificate.
func (c *Certificate) Sign(key ed25519.PrivateKey) {
	c.DestroyedAt = c.DestroyedAt.UTC().Truncate(time.Microsecond)
	c.Signature, c.PublicKey = ed25519.Sign(key, c.message()), key[ed25519.SeedSize:]
}

// SignedBy reports whether the certificate is as the holder of key made it.
func (c *Certificate) SignedBy(key ed25519.PublicKey) bool {
	return len(key) == ed25519.PublicKeySize && ed25519.Verify(key, c.message(), c.Signature)
}

// message is a fixed prefix and the SHA-256 of every field, each as text behind its length in eight bytes.
func (c *Certificate) message() []byte {
	h := sha256.New()
	write(h, c.RequestID.String(), c.TenantID.String(), c.Tenant, c.Title, c.ConsentReference, strconv.FormatBool(c.Transferred),
		strconv.FormatBool(c.Related), c.DestroyedAt.UTC().Format(time.RFC3339Nano), strconv.Itoa(len(c.Schedules)), strconv.Itoa(len(c.Items)))
	for _, s := range []Signatory{c.Requester, c.Approver} {
		write(h, s.UserID.String(), s.FullName, s.Email)
	}
	for _, s := range c.Schedules {
		write(h, s.Name, s.Reference, strconv.Itoa(s.KeepDays), string(s.Action))
	}
	for _, i := range c.Items {
		write(h, i.FileID.String(), i.Name, i.Path, strconv.FormatBool(i.IsFolder), strconv.Itoa(int(i.VersionNumber)),
			strconv.FormatInt(i.SizeBytes, 10), i.SHA256, i.Classification)
	}
	return h.Sum([]byte("simpan disposal certificate 1\x00"))
}

func write(h hash.Hash, fields ...string) {
	for _, field := range fields {
		h.Write(append(binary.BigEndian.AppendUint64(nil, uint64(len(field))), field...))
	}
}

// Read parses a certificate, also one that an editor or a shell has saved with a byte-order mark or as UTF-16.
// It refuses fields and text that the signature would not cover, such as a field that is given twice.
func Read(r io.Reader) (*Certificate, error) {
	var c Certificate
	decoder := jsontext.NewDecoder(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	if err := json.UnmarshalDecode(decoder, &c, json.RejectUnknownMembers(true)); err != nil {
		return nil, fmt.Errorf("this is not a certificate of disposal: %w", err)
	}
	if _, err := decoder.ReadToken(); !errors.Is(err, io.EOF) || c.Signature == nil {
		return nil, errors.New("this is not one signed certificate of disposal")
	}
	return &c, nil
}
