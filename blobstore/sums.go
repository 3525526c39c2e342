package blobstore

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"hash"
	"io"
)

// Sums are the checksums of a blob's plaintext.
type Sums struct {
	SHA256 [32]byte
	SHA1   [20]byte
	// MD5 is nil unless [CreateOptions] asked for it.
	MD5 []byte
}

type hashes struct {
	sha256, sha1, md5 hash.Hash
}

func newHashes(withMD5 bool) hashes {
	h := hashes{sha256: sha256.New(), sha1: sha1.New()}
	if withMD5 {
		h.md5 = md5.New()
	}
	return h
}

func (h hashes) writers() []io.Writer {
	if h.md5 == nil {
		return []io.Writer{h.sha256, h.sha1}
	}
	return []io.Writer{h.sha256, h.sha1, h.md5}
}

func (h hashes) sums() Sums {
	var sums Sums
	h.sha256.Sum(sums.SHA256[:0])
	h.sha1.Sum(sums.SHA1[:0])
	if h.md5 != nil {
		sums.MD5 = h.md5.Sum(nil)
	}
	return sums
}
