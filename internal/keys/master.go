// Package keys holds the key hierarchy: the master key wraps tenant keys, which wrap the keys of blobs.
package keys

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"strings"
)

const keyBytes = 32

// Master is the key that everything else is wrapped under. It is never stored with the data.
type Master struct{ aead cipher.AEAD }

// GenerateMaster returns a new master key in the form that ParseMaster reads.
func GenerateMaster() string { return base64.StdEncoding.EncodeToString(randomKey()) }

// ParseMaster reads a master key: 32 bytes in base64, with any space around them.
func ParseMaster(text string) (Master, error) {
	text = strings.TrimRight(strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF")), "=")
	raw, err := base64.RawStdEncoding.DecodeString(strings.NewReplacer("-", "+", "_", "/").Replace(text))
	if err != nil {
		return Master{}, fmt.Errorf("the master key is not base64: %w", err)
	}
	if len(raw) != keyBytes {
		return Master{}, fmt.Errorf("the master key has %d bytes; it needs %d", len(raw), keyBytes)
	}
	aead, err := newAEAD(raw)
	return Master{aead}, err
}

func randomKey() []byte {
	key := make([]byte, keyBytes)
	_, _ = rand.Read(key) // never fails
	return key
}

func newAEAD(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}
