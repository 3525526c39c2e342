package blobstore

import (
	"bytes"
	"io"
	"math/rand/v2"
	"runtime"
	"testing"
)

const (
	smallBlob = 4 << 10
	largeBlob = 128 << 20
)

func benchmarkBackends(b *testing.B, run func(b *testing.B, store *Store)) {
	b.Run("directory", func(b *testing.B) {
		b.ReportAllocs()
		run(b, directoryPlace(b)("a"))
	})
	b.Run("s3", func(b *testing.B) {
		b.ReportAllocs()
		run(b, openTestS3(b, newBucketConfig(b), "a", defaultS3Tuning()))
	})
}

// sixteenClients runs an operation as concurrent requests would.
func sixteenClients(b *testing.B, operation func() error) {
	b.SetParallelism(max(16/runtime.GOMAXPROCS(0), 1))
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if err := operation(); err != nil {
				b.Error(err)
				return
			}
		}
	})
}

func discardRange(b *testing.B, store *Store, ref Ref, offset, length int64) error {
	r, err := store.Open(b.Context(), ref, offset, length)
	if err != nil {
		return err
	}
	defer r.Close()
	_, err = io.Copy(io.Discard, r)
	return err
}

func BenchmarkPutSmallAlone(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		data := content(smallBlob)
		for b.Loop() {
			put(b, store, data)
		}
	})
}

func BenchmarkPutSmall(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		data := content(smallBlob)
		sixteenClients(b, func() error {
			_, err := tryPut(b.Context(), store, data)
			return err
		})
	})
}

func BenchmarkGetSmall(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		ref := put(b, store, content(smallBlob))
		sixteenClients(b, func() error { return discardRange(b, store, ref, 0, ref.Size) })
	})
}

func BenchmarkGetRange(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		ref := put(b, store, content(16<<20))
		sixteenClients(b, func() error { return discardRange(b, store, ref, rand.Int64N(ref.Size-64<<10), 64<<10) })
	})
}

func BenchmarkPutLarge(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		data := content(largeBlob)
		b.SetBytes(largeBlob)
		for b.Loop() {
			w := store.Create(b.Context(), CreateOptions{SizeHint: largeBlob})
			_, err := w.ReadFrom(bytes.NewReader(data))
			must(b, err)
			ref, err := w.Commit()
			must(b, err)
			b.StopTimer()
			must(b, store.Delete(b.Context(), ref.Object))
			b.StartTimer()
		}
	})
}

func BenchmarkGetLarge(b *testing.B) {
	benchmarkBackends(b, func(b *testing.B, store *Store) {
		ref := put(b, store, content(largeBlob))
		b.SetBytes(largeBlob)
		for b.Loop() {
			must(b, discardRange(b, store, ref, 0, ref.Size))
		}
	})
}
