// Package password hashes and checks passwords with argon2id, a bounded number at a time.
package password

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alexedwards/argon2id"
	"golang.org/x/text/unicode/norm"

	"simpan/internal/fault"
)

const (
	minLength = 8
	maxLength = 256

	// OWASP's first choice for servers that must not spend much memory on a check.
	memoryKiB  = 19 * 1024
	iterations = 2
	saltBytes  = 16
	keyBytes   = 32

	maxMemoryKiB  = 256 * 1024
	maxIterations = 16
)

// Check refuses a password that is unfit to be set. field names the input in the error.
func Check(field, password string) error {
	switch length := utf8.RuneCountInString(norm.NFC.String(password)); {
	case length < minLength:
		return fault.InField(field, "must have at least %d characters", minLength)
	case length > maxLength:
		return fault.InField(field, "must have at most %d characters", maxLength)
	case !utf8.ValidString(password), strings.ContainsFunc(password, unicode.IsControl):
		return fault.InField(field, "must be UTF-8 text without control characters")
	}
	return nil
}

// Generate returns a random password.
func Generate() string { return strings.ToLower(rand.Text()) }

func hash(password string) (string, error) {
	return argon2id.CreateHash(norm.NFC.String(password), &argon2id.Params{
		Memory: memoryKiB, Iterations: iterations, Parallelism: 1, SaltLength: saltBytes, KeyLength: keyBytes,
	})
}

// matches takes as long without a usable stored hash as with one, so that time reveals no account.
func matches(password, stored string) bool {
	if !usable(stored) {
		stored = decoy()
	}
	match, err := argon2id.ComparePasswordAndHash(norm.NFC.String(password), stored)
	return match && err == nil
}

// usable bounds what the library takes on trust: with an empty key every password would match.
func usable(stored string) bool {
	p, salt, key, err := argon2id.DecodeHash(stored)
	return err == nil && len(salt) >= saltBytes && len(key) >= keyBytes/2 && p.Parallelism >= 1 &&
		p.Iterations >= 1 && p.Iterations <= maxIterations && p.Memory <= maxMemoryKiB
}

func decoy() string {
	random := make([]byte, keyBytes)
	_, _ = rand.Read(random) // never fails
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$argon2id$v=19$m=%d,t=%d,p=1$%s$%s", memoryKiB, iterations, encode(random[:saltBytes]), encode(random))
}
