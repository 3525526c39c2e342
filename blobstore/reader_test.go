package blobstore

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"math"
	"slices"
	"testing"
	"testing/iotest"
)

func TestRanges(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		for _, size := range []int64{6 * payloadSize, 6*payloadSize + 9} {
			data := content(int(size))
			ref := put(t, store, data)
			edges := []int64{0, 1, payloadSize - 1, payloadSize, payloadSize + 1, chunkSize, chunkSize + 1, size - 1, size}
			for i, from := range edges {
				for _, to := range edges[i:] {
					got, err := tryRead(t.Context(), store, ref, from, to-from)
					if err != nil || !bytes.Equal(got, data[from:to]) {
						t.Fatalf("bytes %d to %d of %d: got %d bytes, error %v", from, to, size, len(got), err)
					}
				}
			}
			r, err := store.Open(t.Context(), ref, 5, size-6)
			must(t, err)
			must(t, iotest.TestReader(r, data[5:size-1]))
			must(t, r.Close())
			must(t, r.Close())
			_, err = r.Read(make([]byte, 1))
			wantError(t, err, fs.ErrClosed)
		}
	})
}

func TestRangeOutsideTheBlobIsRefused(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	ref := put(t, store, content(10))
	for _, r := range [][2]int64{{-1, 1}, {0, -1}, {0, 11}, {10, 1}, {11, 0}, {1, math.MaxInt64}} {
		if _, err := store.Open(t.Context(), ref, r[0], r[1]); err == nil {
			t.Errorf("offset %d and length %d were accepted", r[0], r[1])
		}
	}
	must(t, store.Delete(t.Context(), ref.Object))
	if got, err := tryRead(t.Context(), store, ref, 3, 0); len(got) > 0 || err != nil {
		t.Errorf("an empty range gave %q, error %v", got, err)
	}
}

func TestCancelledReadIsNoFault(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		ref := put(t, store, content(4*chunkSize))
		ctx, cancel := context.WithCancel(t.Context())
		r, err := store.Open(ctx, ref, 0, ref.Size)
		must(t, err)
		defer r.Close()
		cancel()
		_, err = io.ReadAll(r)
		wantError(t, err, context.Canceled)
	})
}

func TestDamageNeverYieldsWrongBytes(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, data := open("a"), content(6*payloadSize+100)
		ref := put(t, store, data)
		good, twin := storedBytes(t, store, ref.Object), storedBytes(t, store, put(t, store, data).Object)
		flip := func(at int) []byte {
			bad := bytes.Clone(good)
			bad[at] ^= 0x80
			return bad
		}
		const p = packageSize
		for name, bad := range map[string][]byte{
			"version flipped":       flip(5 * p),
			"length flipped":        flip(5*p + 3),
			"final mark set":        flip(5*p + 4),
			"final mark cleared":    flip(6*p + 4),
			"payload flipped":       flip(5*p + 1000),
			"tag flipped":           flip(len(good) - 1),
			"last byte cut":         good[:len(good)-1],
			"last package cut":      good[:6*p],
			"cut before the range":  good[:p],
			"packages reordered":    slices.Concat(good[:4*p], good[5*p:6*p], good[4*p:5*p], good[6*p:]),
			"package repeated":      slices.Concat(good[:5*p], good[4*p:5*p], good[6*p:]),
			"package from its twin": slices.Concat(good[:5*p], twin[5*p:6*p], good[6*p:]),
			"swapped with its twin": twin,
			"zeroed":                make([]byte, len(good)),
			"emptied":               {},
		} {
			t.Run(name, func(t *testing.T) {
				must(t, store.backend.put(t.Context(), ref.Object, bad))
				for _, from := range []int64{0, 5*payloadSize + 7} {
					got, err := tryRead(t.Context(), store, ref, from, ref.Size-from)
					wantError(t, err, ErrDamaged)
					if !bytes.HasPrefix(data[from:], got) {
						t.Fatal("wrong bytes came out")
					}
				}
			})
		}
	})
}

func TestEveryByteOfASmallBlobIsAuthenticated(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	ref := put(t, store, content(20))
	good := storedBytes(t, store, ref.Object)
	for at := range good {
		bad := bytes.Clone(good)
		bad[at] ^= 1
		must(t, store.backend.put(t.Context(), ref.Object, bad))
		got, err := tryRead(t.Context(), store, ref, 0, ref.Size)
		wantError(t, err, ErrDamaged)
		if len(got) > 0 {
			t.Fatalf("with byte %d flipped, %d bytes came out", at, len(got))
		}
	}
}

func TestWrongRefIsDamage(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	good := put(t, store, content(2*payloadSize))
	for name, change := range map[string]func(*Ref){
		"key":               func(r *Ref) { r.Key[0]++ },
		"a byte shorter":    func(r *Ref) { r.Size-- },
		"a byte longer":     func(r *Ref) { r.Size++ },
		"a package shorter": func(r *Ref) { r.Size -= payloadSize },
		"a package later":   func(r *Ref) { r.Offset, r.Size = packageSize, payloadSize },
		"negative offset":   func(r *Ref) { r.Offset = -1 },
	} {
		t.Run(name, func(t *testing.T) {
			ref := good
			change(&ref)
			_, err := tryRead(t.Context(), store, ref, 0, ref.Size)
			wantError(t, err, ErrDamaged)
		})
	}
}
