package proof

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/google/uuid"
)

// Checkpoint is the signed head of a seal. It vouches for every entry of its tenant up to LastID.
type Checkpoint struct {
	TenantID  uuid.UUID `json:"tenant_id"`
	Number    int64     `json:"number" doc:"Of the seal, counted from 1"`
	LastID    int64     `json:"last_id" doc:"The last entry sealed"`
	Entries   int64     `json:"entries" doc:"Entries sealed so far"`
	SealedAt  time.Time `json:"sealed_at"`
	Previous  []byte    `json:"previous" doc:"Hash of the seal before"`
	Digest    []byte    `json:"digest" doc:"Hash of this seal's entry ids and hashes"`
	Signature []byte    `json:"signature" doc:"Ed25519"`
	// PublicKey is not signed. It is to be trusted as far as the place where the checkpoint was kept.
	PublicKey []byte `json:"public_key,omitempty"`
}

// Seal is a checkpoint with the id and hash of each entry since the seal before.
type Seal struct {
	Checkpoint
	Leaves []byte `json:"leaves"`
}

const (
	idBytes   = 8
	leafBytes = idBytes + sha256.Size
)

// AppendLeaf adds an entry to the leaves of a seal in the making. Ids must ascend.
func AppendLeaf(leaves []byte, e *Entry) []byte {
	hash := e.Hash()
	return append(appendNumbers(leaves, e.ID), hash[:]...)
}

func leafID(leaf []byte) int64 { return int64(binary.BigEndian.Uint64(leaf)) }

// Next signs the seal that follows c. The first follows a checkpoint that has only its tenant.
func (c *Checkpoint) Next(leaves []byte, at time.Time, key ed25519.PrivateKey) Seal {
	digest := sha256.Sum256(leaves)
	next := Checkpoint{
		TenantID: c.TenantID, Number: c.Number + 1, LastID: leafID(leaves[len(leaves)-leafBytes:]),
		Entries: c.Entries + int64(len(leaves)/leafBytes), SealedAt: at.UTC().Truncate(time.Microsecond),
		Previous: c.link(), Digest: digest[:],
	}
	next.Signature = ed25519.Sign(key, next.message())
	return Seal{next, leaves}
}

// SignedBy reports whether the checkpoint is as the holder of key made it.
func (c *Checkpoint) SignedBy(key ed25519.PublicKey) bool {
	return len(key) == ed25519.PublicKeySize && ed25519.Verify(key, c.message(), c.Signature)
}

// Same reports whether two checkpoints are of the same seal, and so of the same log up to it.
func (c *Checkpoint) Same(other *Checkpoint) bool { return bytes.Equal(c.link(), other.link()) }

func (c *Checkpoint) message() []byte {
	b := append([]byte("simpan audit seal 1\x00"), c.TenantID[:]...)
	return appendSized(appendNumbers(b, c.Number, c.LastID, c.Entries, c.SealedAt.UnixMicro()), c.Previous, c.Digest)
}

// link is the hash by which the next seal names this one. It covers the signature,
// so one good signature proves all those before it.
func (c *Checkpoint) link() []byte {
	hash := sha256.Sum256(append(c.message(), c.Signature...))
	return hash[:]
}

func (s *Seal) intact() bool {
	digest := sha256.Sum256(s.Leaves)
	return bytes.Equal(digest[:], s.Digest) && len(s.Leaves) > 0 && len(s.Leaves)%leafBytes == 0
}

// EntriesUpTo counts the entries of this seal and those before it whose ids are at most id, which lies in this one.
func (s *Seal) EntriesUpTo(id int64) int64 {
	count := s.Entries
	for leaves := s.Leaves; len(leaves) >= leafBytes; leaves = leaves[leafBytes:] {
		if leafID(leaves) > id {
			count--
		}
	}
	return count
}
