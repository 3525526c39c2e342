package proof

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// asUTF8 decodes a file as editors and shells save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
func asUTF8(r io.Reader) io.Reader {
	in := bufio.NewReaderSize(r, 64<<10)
	start, _ := in.Peek(4) // a failure shows again at the first read
	switch s := string(start); {
	case strings.HasPrefix(s, "\uFEFF"):
		_, _ = in.Discard(len("\uFEFF"))
	case len(s) < 4:
	case s[2:] == "\x00\x00":
		return transform.NewReader(in, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder())
	case s[:2] == "\x00\x00":
		return transform.NewReader(in, utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder())
	case s[:2] == "\xFF\xFE" || s[1] == 0:
		return transform.NewReader(in, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder())
	case s[:2] == "\xFE\xFF" || s[0] == 0:
		return transform.NewReader(in, unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder())
	}
	return in
}

const maxSmallFile = 64 << 10

// ReadCheckpoint reads a checkpoint that was saved as JSON, by itself or in its line of the server's log.
func ReadCheckpoint(r io.Reader) (Checkpoint, error) {
	var saved struct {
		Checkpoint
		Logged *Checkpoint `json:"checkpoint"`
	}
	if err := json.UnmarshalRead(io.LimitReader(asUTF8(r), maxSmallFile), &saved); err != nil {
		return Checkpoint{}, fmt.Errorf("not a checkpoint as /api/v1/audit/checkpoint gives it: %w", err)
	}
	c := *cmp.Or(saved.Logged, &saved.Checkpoint)
	if len(c.Signature) != ed25519.SignatureSize {
		return c, errors.New("not a checkpoint as /api/v1/audit/checkpoint gives it: it has no signature")
	}
	return c, nil
}

// ReadPublicKey reads a key in base64, or takes it from a saved checkpoint.
func ReadPublicKey(r io.Reader) (ed25519.PublicKey, error) {
	text, err := io.ReadAll(io.LimitReader(asUTF8(r), maxSmallFile))
	if err != nil {
		return nil, err
	}
	var key []byte
	if text = bytes.Trim(text, " \t\r\n\"'="); bytes.HasPrefix(text, []byte("{")) {
		var c Checkpoint
		c, err = ReadCheckpoint(bytes.NewReader(text))
		key = c.PublicKey
	} else {
		key, err = base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/").Replace(string(text)))
	}
	if err != nil || len(key) != ed25519.PublicKeySize {
		return nil, errors.New("a public key is 32 bytes in base64, as in the public_key of a checkpoint")
	}
	return key, nil
}

// Vouches returns an error unless the checkpoint can be used to check this tenant's log.
func (c *Checkpoint) Vouches(tenant uuid.UUID, key ed25519.PublicKey) error {
	switch {
	case !c.SignedBy(key):
		return errors.New("the checkpoint was changed, or was signed by another server")
	case c.TenantID != tenant:
		return errors.New("the checkpoint is of another tenant")
	}
	return nil
}
