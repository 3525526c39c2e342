package access

import (
	"crypto/rand"
	"crypto/sha256"
	"math/big"
	"strings"
)

// Kind is the prefix of a random secret. It says where to look the secret up, and lets tools spot a leak.
type Kind string

// The kinds of secret.
const (
	Session     Kind = "simpan_s_"
	AppPassword Kind = "simpan_p_"
	AppKey      Kind = "simpan_k_"
	Link        Kind = "simpan_l_"
	DeviceLogin Kind = "simpan_d_"
	// EditLink is short, because it is part of an address whose length Office limits.
	EditLink Kind = "e_"
)

const (
	randomLength = 26 // of base 32: 130 bits

	// An app password has 32 characters in all, which is the most that many document scanners take.
	// Older ones have randomLength.
	shortLength = 23 // of shortLetters: 134 bits
	// shortLetters leaves out those that look alike, since it may be typed on a panel.
	shortLetters = "23456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
)

// NewSecret returns a secret of at least 130 random bits, and the hash that is stored in its place.
func NewSecret(kind Kind) (secret string, hash []byte) {
	if kind == AppPassword {
		secret = string(kind) + shortText()
	} else {
		secret = string(kind) + strings.ToLower(rand.Text()[:randomLength])
	}
	return secret, HashSecret(secret)
}

func shortText() string {
	text := make([]byte, shortLength)
	for i := range text {
		n, _ := rand.Int(rand.Reader, big.NewInt(int64(len(shortLetters)))) // never fails
		text[i] = shortLetters[n.Int64()]
	}
	return string(text)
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
		random, ok := strings.CutPrefix(secret, string(kind))
		if ok && (len(random) == randomLength || kind == AppPassword && len(random) == shortLength) {
			return kind
		}
	}
	return ""
}
