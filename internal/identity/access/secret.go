package access

import (
	"crypto/rand"
	"crypto/sha256"
	"strings"
)

// Kind is the prefix of a random secret. It says where to look the secret up, and lets scanners spot a leak.
type Kind string

// The kinds of secret.
const (
	Session     Kind = "simpan_s_"
	AppPassword Kind = "simpan_p_"
	AppKey      Kind = "simpan_k_"
	Link        Kind = "simpan_l_"
)

const randomLength = 26

// NewSecret returns a secret of 130 random bits, and the hash that is stored in its place.
func NewSecret(kind Kind) (secret string, hash []byte) {
	secret = string(kind) + strings.ToLower(rand.Text()[:randomLength])
	return secret, HashSecret(secret)
}

// HashSecret returns what is stored for a secret.
func HashSecret(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// stampOf is the Stamp of a credential, given its secret or its stored password hash.
func stampOf(text string) string { return string(HashSecret(text)) }

// isSecret reports whether text has the form of a random secret, and so cannot serve as a password.
func isSecret(text string) bool { return kindOf(strings.TrimSpace(text)) != "" }

func kindOf(secret string) Kind {
	for _, kind := range [...]Kind{Session, AppPassword, AppKey} {
		if len(secret) == len(kind)+randomLength && strings.HasPrefix(secret, string(kind)) {
			return kind
		}
	}
	return ""
}
