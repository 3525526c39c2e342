package blobstore

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"io"
	"testing"
	"testing/iotest"
)

func TestRoundTripAroundEveryBoundary(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		const fillsOnePart = testPartSize - 80*packageOverhead
		all := content(2*fillsOnePart + 1)
		sizes := []int{2 * fillsOnePart}
		for _, boundary := range []int{1, payloadSize, maxPackedBlob, chunkSize, maxPackSize, fillsOnePart} {
			sizes = append(sizes, boundary-1, boundary, boundary+1)
		}
		for i, size := range sizes {
			hints := []int64{-1, int64(size), 7, 1 << 30}
			options := CreateOptions{SizeHint: hints[i%len(hints)], MD5: i%2 == 1}
			data := all[:size]
			w := store.Create(t.Context(), options)
			writeInPieces(t, w, data)
			wantSums(t, w.Sums(), data, options.MD5)
			ref, err := w.Commit()
			must(t, err)
			w.Abort()
			if ref.Size != int64(size) {
				t.Fatalf("wrote %d bytes; the Ref says %d", size, ref.Size)
			}
			wantContent(t, store, ref, data)
		}
	})
}

func writeInPieces(t *testing.T, w *Writer, data []byte) {
	third := len(data) / 3
	_, err := w.ReadFrom(iotest.HalfReader(bytes.NewReader(data[:third])))
	must(t, err)
	_, err = w.Write(data[third : 2*third])
	must(t, err)
	n, err := w.ReadFrom(iotest.DataErrReader(bytes.NewReader(data[2*third:])))
	if err != nil || n != int64(len(data)-2*third) {
		t.Fatalf("ReadFrom took %d of %d bytes, error %v", n, len(data)-2*third, err)
	}
}

func wantSums(t *testing.T, got Sums, data []byte, withMD5 bool) {
	t.Helper()
	var wantMD5 []byte
	if withMD5 {
		sum := md5.Sum(data)
		wantMD5 = sum[:]
	}
	if got.SHA256 != sha256.Sum256(data) || got.SHA1 != sha1.Sum(data) || !bytes.Equal(got.MD5, wantMD5) {
		t.Fatalf("wrong sums for %d bytes: %x", len(data), got)
	}
}

func TestEmptyBlobStoresNothing(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		if ref := put(t, store, nil); ref != (Ref{}) || ref.End() != 0 {
			t.Errorf("got %+v, want the zero Ref", ref)
		}
		wantNothingStored(t, store)
	})
}

func TestUnfinishedWriterLeavesNothing(t *testing.T) {
	endings := map[string]func(t *testing.T, w *Writer, cancel func()) (want error){
		"aborted": func(_ *testing.T, w *Writer, _ func()) error {
			w.Abort()
			return errAborted
		},
		"aborted after sums": func(_ *testing.T, w *Writer, _ func()) error {
			w.Sums()
			w.Abort()
			return errAborted
		},
		"cancelled": func(_ *testing.T, _ *Writer, cancel func()) error {
			cancel()
			return context.Canceled
		},
		"cut": func(t *testing.T, w *Writer, _ func()) error {
			_, err := w.ReadFrom(iotest.ErrReader(io.ErrUnexpectedEOF))
			wantError(t, err, io.ErrUnexpectedEOF)
			_, err = w.Write([]byte("more"))
			wantError(t, err, io.ErrUnexpectedEOF)
			return io.ErrUnexpectedEOF
		},
	}
	onBothBackends(t, func(t *testing.T, open place) {
		store, data := open("a"), content(twoParts)
		for name, end := range endings {
			t.Run(name, func(t *testing.T) {
				for _, size := range []int{0, 100, chunkSize, twoParts} {
					ctx, cancel := context.WithCancel(t.Context())
					w := store.Create(ctx, CreateOptions{SizeHint: -1})
					_, err := w.Write(data[:size])
					must(t, err)
					if size == twoParts {
						waitFor(t, "the upload to begin", func() bool { return unfinished(t, store) > 0 })
					}
					want := end(t, w, cancel)
					_, err = w.Commit()
					wantError(t, err, want)
					wantNothingStored(t, store)
					cancel()
				}
			})
		}
	})
}

func TestBlobIsInvisibleUntilCommit(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, data := open("a"), content(twoParts)
		w := startUpload(t.Context(), t, store, data)
		w.Sums()
		_, err := w.Write([]byte("late"))
		wantError(t, err, errEnded)
		if names := objectNames(t, store); len(names) > 0 {
			t.Fatalf("%v is listed before Commit", names)
		}
		ref, err := w.Commit()
		must(t, err)
		wantContent(t, open("a"), ref, data)
	})
}
