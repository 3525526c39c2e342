package transfer

import (
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"

	"simpan/internal/cli/client"
)

// digest takes both checksums: listings carry SHA-1, and uploads and manifests SHA-256.
type digest struct {
	short, long hash.Hash
	size        int64
}

func (d *digest) Write(p []byte) (int, error) {
	d.size += int64(len(p))
	d.short.Write(p)
	return d.long.Write(p)
}

func (d *digest) sha256() string { return hex.EncodeToString(d.long.Sum(nil)) }

func (d *digest) matches(e *client.Entry) bool {
	return d.size == e.Size && (d.size == 0 || hex.EncodeToString(d.short.Sum(nil)) == e.SHA1)
}

// digestOf reads to the end, unless it is interrupted.
func digestOf(ctx context.Context, r io.Reader) (*digest, error) {
	const stride = 16 << 20
	d := &digest{short: sha1.New(), long: sha256.New()}
	for ctx.Err() == nil {
		if _, err := io.CopyN(d, r, stride); errors.Is(err, io.EOF) {
			return d, nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, client.ErrInterrupted
}
