package blobstore

import "github.com/minio/sio"

// DARE 2.0 fixes these: every package but the last holds payloadSize bytes.
const (
	payloadSize     = 64 << 10
	packageOverhead = 32
	packageSize     = payloadSize + packageOverhead
	maxBlobSize     = payloadSize << 32
)

// Key is the AES-256 key of one blob.
type Key [32]byte

// Ref locates and decrypts one blob. The zero Ref is the empty blob.
type Ref struct {
	// Object names the object that holds the blob.
	Object string
	// Offset is where the blob's ciphertext starts in the object.
	Offset int64
	// Size is the length of the plaintext.
	Size int64
	// Key is random and belongs to this blob alone. Store it only wrapped.
	Key Key
}

// End returns the offset in the object at which the blob's ciphertext ends.
func (r Ref) End() int64 { return r.Offset + sealedSize(r.Size) }

func packagesIn(size int64) int64 { return (size + payloadSize - 1) / payloadSize }

func sealedSize(size int64) int64 { return size + packagesIn(size)*packageOverhead }

// cipherConfig pins the version and the cipher, so stored bytes cannot choose them.
func cipherConfig(key Key, firstPackage int64) sio.Config {
	return sio.Config{
		MinVersion:     sio.Version20,
		MaxVersion:     sio.Version20,
		CipherSuites:   []byte{sio.AES_GCM},
		Key:            key[:],
		SequenceNumber: uint32(firstPackage),
	}
}
