package blobstore

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"simpan/internal/s3/s3test"
)

// testPartSize is the smallest that S3 allows.
const testPartSize = 5 << 20

// place is a directory or a bucket, in which a test opens stores.
type place func(prefix string) *Store

func directoryPlace(tb testing.TB) place {
	dir := tb.TempDir()
	return func(prefix string) *Store {
		store, err := OpenDirectory(dir, prefix)
		must(tb, err)
		tb.Cleanup(func() { store.Close() })
		return store
	}
}

func s3Place(tb testing.TB) place {
	cfg := newBucketConfig(tb)
	return func(prefix string) *Store { return openTestS3(tb, cfg, prefix, testTuning()) }
}

func testTuning() s3Tuning {
	tuning := defaultS3Tuning()
	tuning.parts.smallest = testPartSize
	tuning.timing.Stall = time.Minute // a busy test machine is no outage
	return tuning
}

func openTestS3(tb testing.TB, cfg S3Config, prefix string, tuning s3Tuning) *Store {
	tb.Helper()
	store, err := openS3(tb.Context(), cfg, prefix, tuning)
	must(tb, err)
	tb.Cleanup(func() { store.Close() })
	return store
}

// newBucketConfig names a bucket that does not exist yet and is removed after the test.
func newBucketConfig(tb testing.TB) S3Config {
	tb.Helper()
	cfg := s3test.New(tb)
	return S3Config{Endpoint: cfg.Endpoint, Bucket: cfg.Bucket, AccessKey: cfg.AccessKey, SecretKey: cfg.SecretKey}
}

// onBothBackends runs one clause of the contract against a directory and against S3.
func onBothBackends(t *testing.T, test func(t *testing.T, open place)) {
	t.Parallel()
	for name, newPlace := range map[string]func(testing.TB) place{"directory": directoryPlace, "s3": s3Place} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newPlace(t))
		})
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// wantError checks that err matches want and no other class of fault.
func wantError(tb testing.TB, err, want error) {
	tb.Helper()
	if !errors.Is(err, want) {
		tb.Fatalf("got error %v, want %v", err, want)
	}
	for _, other := range []error{ErrDamaged, ErrUnavailable, ErrFull, os.ErrNotExist, io.EOF, io.ErrUnexpectedEOF, context.Canceled} {
		if errors.Is(err, other) && !errors.Is(want, other) {
			tb.Fatalf("error %v also matches %v", err, other)
		}
	}
}

func content(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16)}).Read(data)
	return data
}

func tryPut(ctx context.Context, store *Store, data []byte) (Ref, error) {
	w := store.Create(ctx, CreateOptions{SizeHint: int64(len(data))})
	defer w.Abort()
	if _, err := w.Write(data); err != nil {
		return Ref{}, err
	}
	return w.Commit()
}

func put(tb testing.TB, store *Store, data []byte) Ref {
	tb.Helper()
	ref, err := tryPut(tb.Context(), store, data)
	must(tb, err)
	return ref
}

func tryRead(ctx context.Context, store *Store, ref Ref, offset, length int64) ([]byte, error) {
	r, err := store.Open(ctx, ref, offset, length)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	got := bytes.NewBuffer(make([]byte, 0, length))
	_, err = r.(io.WriterTo).WriteTo(got)
	return got.Bytes(), err
}

func wantContent(tb testing.TB, store *Store, ref Ref, want []byte) {
	tb.Helper()
	got, err := tryRead(tb.Context(), store, ref, 0, ref.Size)
	must(tb, err)
	if !bytes.Equal(got, want) {
		tb.Fatalf("read %d bytes that differ from the %d written", len(got), len(want))
	}
}

func objectNames(tb testing.TB, store *Store) []string {
	tb.Helper()
	var names []string
	for object, err := range store.Objects(tb.Context()) {
		must(tb, err)
		names = append(names, object.Name)
	}
	slices.Sort(names)
	return names
}

func storedBytes(tb testing.TB, store *Store, name string) []byte {
	tb.Helper()
	object, err := store.Stat(tb.Context(), name)
	must(tb, err)
	r, err := store.backend.open(tb.Context(), name, 0, object.Size)
	must(tb, err)
	defer r.Close()
	data, err := io.ReadAll(r)
	must(tb, err)
	return data
}

// unfinished counts temporary files, multipart uploads and their markers.
func unfinished(tb testing.TB, store *Store) int {
	tb.Helper()
	if d, ok := store.backend.(*directory); ok {
		entries, err := os.ReadDir(d.tempPath(""))
		must(tb, err)
		return len(entries)
	}
	b := store.backend.(*bucket)
	uploads, err := b.multipartUploads(tb.Context(), b.remote.Prefix)
	must(tb, err)
	count := len(uploads)
	for _, err := range b.remote.List(tb.Context(), markerFolder) {
		must(tb, err)
		count++
	}
	return count
}

func wantNothingStored(tb testing.TB, store *Store) {
	tb.Helper()
	if names, left := objectNames(tb, store), unfinished(tb, store); len(names) > 0 || left > 0 {
		tb.Fatalf("found objects %v and %d unfinished uploads, want none", names, left)
	}
	if b, ok := store.backend.(*bucket); ok {
		wantBudgetFree(tb, b)
	}
}

func wantBudgetFree(tb testing.TB, b *bucket) {
	tb.Helper()
	if !b.budget.TryAcquire(b.tuning.budget) {
		tb.Fatal("part of the memory budget was never returned")
	}
	b.budget.Release(b.tuning.budget)
}

func heartbeatsOf(store *Store) *heartbeats {
	if d, ok := store.backend.(*directory); ok {
		return &d.heartbeats
	}
	return &store.backend.(*bucket).heartbeats
}

func waitFor(tb testing.TB, what string, reached func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !reached(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// twoParts is enough input for a multipart upload to begin.
const twoParts = testPartSize + 2*chunkSize

// startUpload returns a writer whose upload is under way in the storage.
func startUpload(ctx context.Context, tb testing.TB, store *Store, data []byte) *Writer {
	tb.Helper()
	before := unfinished(tb, store)
	w := store.Create(ctx, CreateOptions{SizeHint: -1})
	tb.Cleanup(w.Abort)
	_, err := w.Write(data)
	must(tb, err)
	waitFor(tb, "the upload to begin", func() bool { return unfinished(tb, store) > before })
	return w
}
