package blobstore

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"
)

func TestObjectsStatAndDelete(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		must(t, store.Ping(t.Context()))
		small, large := put(t, store, content(10)), put(t, store, content(chunkSize))
		sizes := map[string]int64{small.Object: small.End(), large.Object: large.End()}
		for listed, err := range store.Objects(t.Context()) {
			must(t, err)
			stated, err := store.Stat(t.Context(), listed.Name)
			must(t, err)
			for _, object := range []Object{listed, stated} {
				if object.Size != sizes[object.Name] || time.Since(object.Modified).Abs() > time.Hour {
					t.Errorf("got %+v, want a new object of %d bytes", object, sizes[object.Name])
				}
			}
		}
		for _, err := range store.Objects(t.Context()) {
			must(t, err)
			break
		}

		must(t, store.Delete(t.Context(), small.Object))
		must(t, store.Delete(t.Context(), small.Object))
		if names := objectNames(t, store); !slices.Equal(names, []string{large.Object}) {
			t.Errorf("after the delete the store lists %v", names)
		}
		_, err := store.Stat(t.Context(), small.Object)
		wantError(t, err, ErrDamaged)
		_, err = store.Open(t.Context(), small, 0, 1)
		wantError(t, err, ErrDamaged)
	})
}

func TestCancelledListingEndsWithAnError(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		for _, name := range []string{"00", "ff"} {
			must(t, store.backend.put(t.Context(), name+newName()[2:], []byte("x")))
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var last error
		for _, last = range store.Objects(ctx) {
			cancel()
		}
		wantError(t, last, context.Canceled)
	})
}

func TestDeploymentsDoNotSeeEachOther(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, data := open("a"), content(twoParts)
		for _, prefix := range []string{"ab", "a/00", "a/tmp"} {
			other := open(prefix)
			ref := put(t, other, data[:10])
			w := startUpload(t.Context(), t, other, data)

			must(t, store.Delete(t.Context(), ref.Object))
			swept, err := store.SweepUploads(t.Context(), -time.Hour)
			must(t, err)
			if names := objectNames(t, store); len(names) > 0 || swept > 0 {
				t.Errorf("of prefix %s, listed %v and swept %d", prefix, names, swept)
			}
			wantContent(t, other, ref, data[:10])
			_, err = w.Commit()
			must(t, err)
		}
	})
}

func TestBadNamesAndPrefixesAreRefused(t *testing.T) {
	t.Parallel()
	for _, prefix := range []string{"", "/", "/a", "..", "a/../b", "a//b", `a\b`, "a b", "é"} {
		if _, err := OpenDirectory(t.TempDir(), prefix); err == nil {
			t.Errorf("prefix %q was accepted", prefix)
		}
	}
	store := directoryPlace(t)("a/")
	for _, name := range []string{"", "a", "../" + newName()[3:], newName()[:15] + "/" + newName()[:16], newName() + "0"} {
		_, err := store.Stat(t.Context(), name)
		wantError(t, err, ErrDamaged)
		_, err = store.Open(t.Context(), Ref{Object: name, Size: 1}, 0, 1)
		wantError(t, err, ErrDamaged)
		wantError(t, store.Delete(t.Context(), name), ErrDamaged)
		wantError(t, store.CopyObject(t.Context(), store, name), ErrDamaged)
	}
}

func TestCopyObjectThereAndBack(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, backup := open("a"), directoryPlace(t)("backup")
		for _, size := range []int{100, twoParts} {
			data := content(size)
			ref := put(t, store, data)
			must(t, store.CopyObject(t.Context(), backup, ref.Object))
			must(t, store.CopyObject(t.Context(), backup, ref.Object))
			must(t, store.Delete(t.Context(), ref.Object))
			wantError(t, store.CopyObject(t.Context(), backup, ref.Object), ErrDamaged)
			must(t, backup.CopyObject(t.Context(), store, ref.Object))
			wantContent(t, store, ref, data)
		}
	})
}

func TestStorageHoldsNoPlaintext(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, phrase := open("a"), []byte("RAHSIA: the plan")
		for _, repeats := range []int{4, chunkSize / 8} {
			data := bytes.Repeat(phrase, repeats)
			first, second := put(t, store, data), put(t, store, data)
			stored := storedBytes(t, store, first.Object)
			if bytes.Contains(stored, phrase[:8]) || bytes.Contains(stored, first.Key[:8]) {
				t.Error("the object holds plaintext or its key")
			}
			if first.Key == second.Key || bytes.Contains(storedBytes(t, store, second.Object), stored[16:32]) {
				t.Error("equal content shows in the storage")
			}
		}
	})
}

func TestSweepRemovesOnlyAbandonedUploads(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		owner, other := open("a"), open("a")
		w := startUpload(t.Context(), t, owner, content(twoParts))
		w.Sums()
		wantSwept(t, other, time.Hour, 0)
		wantSwept(t, owner, -time.Hour, 0)
		waitFor(t, "the sweep", func() bool {
			swept, err := other.SweepUploads(t.Context(), -time.Hour)
			return err == nil && swept == 1
		})
		_, err := w.Commit()
		wantError(t, err, ErrUnavailable)
		wantNothingStored(t, owner)
	})
}

func TestSweepSparesAnotherNodesSlowUpload(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		owner, other, data := open("a"), open("a"), content(twoParts)
		heartbeatsOf(owner).interval = 50 * time.Millisecond
		w := startUpload(t.Context(), t, owner, data)
		w.Sums()
		if upload, ok := w.stream.upload.(*s3Upload); ok {
			upload.sending.Wait()
		}
		idleSince := time.Now().Add(20 * time.Millisecond)
		waitFor(t, "a sign of life", func() bool { return lastHeartbeat(t, other).After(idleSince) })
		if swept, err := other.backend.sweep(t.Context(), idleSince); swept != 0 || err != nil {
			t.Fatalf("swept %d live uploads, error %v", swept, err)
		}
		ref, err := w.Commit()
		must(t, err)
		wantContent(t, other, ref, data)
		if left := unfinished(t, other); left != 0 {
			t.Errorf("%d traces of the upload remain", left)
		}
	})
}

func lastHeartbeat(t *testing.T, store *Store) time.Time {
	if b, ok := store.backend.(*bucket); ok {
		for marker, err := range b.remote.List(t.Context(), markerFolder) {
			must(t, err)
			return marker.Modified
		}
		return time.Time{}
	}
	files, err := store.backend.(*directory).filesIn(t.Context(), tempFolder, "")
	must(t, err)
	return files[0].Modified
}

func wantSwept(t *testing.T, store *Store, olderThan time.Duration, want int) {
	t.Helper()
	if swept, err := store.SweepUploads(t.Context(), olderThan); swept != want || err != nil {
		t.Fatalf("swept %d uploads with error %v, want %d", swept, err, want)
	}
}

func TestListingByTheStartOfNames(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, mark := open("a"), NewMark()
		must(t, store.PutMark(t.Context(), mark))
		const near, far = "001aaaaaaaaaaaaaaaaaaaaaaaaaaaaa", "011aaaaaaaaaaaaaaaaaaaaaaaaaaaaa"
		must(t, store.backend.put(t.Context(), near, []byte("x")))
		must(t, store.backend.put(t.Context(), far, []byte("x")))
		for start, want := range map[string][]string{"0": {mark, near, far}, "00": {mark, near}, "001": {near}, "02": nil, "../": nil} {
			var got []string
			for object, err := range store.ObjectsStarting(t.Context(), start) {
				must(t, err)
				got = append(got, object.Name)
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%q lists %v, want %v", start, got, want)
			}
		}
		if marks, err := store.Marks(t.Context()); err != nil || !slices.Equal(marks, []string{mark}) {
			t.Errorf("the marks are %v, %v", marks, err)
		}
	})
}
