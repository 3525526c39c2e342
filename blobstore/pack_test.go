package blobstore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// gatedBackend holds back every pack until its gate opens, and then fails it with err if set.
type gatedBackend struct {
	backend
	gate chan struct{}
	err  error
}

func (g *gatedBackend) putPack(ctx context.Context, data []byte, crowded bool) (string, int64, error) {
	<-g.gate
	if g.err != nil {
		return "", 0, g.err
	}
	return g.backend.putPack(ctx, data, crowded)
}

// busyStore returns a store whose pack writer is held at a gate.
func busyStore(open place) (*Store, *gatedBackend) {
	gated := &gatedBackend{backend: open("a").backend, gate: make(chan struct{})}
	store := newStore(gated, packPace{overtake: time.Hour})
	store.packer.join([]byte("x"))
	return store, gated
}

func gathered(store *Store) int64 {
	store.packer.mu.Lock()
	defer store.packer.mu.Unlock()
	if store.packer.gathering == nil {
		return 0
	}
	return int64(store.packer.gathering.data.Len())
}

func TestConcurrentBlobsShareAnObjectDespiteACancellation(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store, gated := busyStore(open)
		ctx, cancel := context.WithCancel(t.Context())
		cancelled := make(chan error)
		go func() {
			_, err := tryPut(ctx, store, content(5))
			cancelled <- err
		}()
		total := sealedSize(5)
		waitFor(t, "the first blob", func() bool { return gathered(store) == total })

		sizes := []int{1, 4096, payloadSize, payloadSize + 1, maxPackedBlob}
		refs, errs := make([]Ref, len(sizes)), make([]error, len(sizes))
		var commits sync.WaitGroup
		for i, size := range sizes {
			total += sealedSize(int64(size))
			commits.Go(func() { refs[i], errs[i] = tryPut(t.Context(), store, content(size)) })
		}
		waitFor(t, "the other blobs", func() bool { return gathered(store) == total })
		cancel()
		wantError(t, <-cancelled, context.Canceled)
		close(gated.gate)
		commits.Wait()
		must(t, errors.Join(errs...))

		for i, ref := range refs {
			if ref.Object != refs[0].Object {
				t.Errorf("blob %d has an object of its own", i)
			}
			wantContent(t, store, ref, content(sizes[i]))
			tail, err := tryRead(t.Context(), store, ref, ref.Size-1, 1)
			if err != nil || tail[0] != content(sizes[i])[ref.Size-1] {
				t.Errorf("the last byte of blob %d reads as %x, error %v", i, tail, err)
			}
		}
		neighbour := refs[1]
		neighbour.Key = refs[2].Key
		_, err := tryRead(t.Context(), store, neighbour, 0, 1)
		wantError(t, err, ErrDamaged)
	})
}

func TestPackSizeIsBounded(t *testing.T) {
	t.Parallel()
	store, gated := busyStore(directoryPlace(t))
	packs := map[*pack]int64{}
	for range 20 {
		joined, offset := store.packer.join(make([]byte, maxPackedBlob))
		packs[joined] = offset + maxPackedBlob
	}
	close(gated.gate)
	for joined, end := range packs {
		<-joined.done
		object, err := store.Stat(t.Context(), joined.name)
		if err != nil || object.Size < joined.offset+end || object.Size > maxPackSize {
			t.Errorf("a pack that ends at %d is stored as %+v, error %v", end, object, err)
		}
	}
	if len(packs) != 3 {
		t.Errorf("got %d packs, want 3", len(packs))
	}
	waitForIdlePacker(t, store)
}

func waitForIdlePacker(t *testing.T, store *Store) {
	waitFor(t, "the pack writers to retire", func() bool {
		store.packer.mu.Lock()
		defer store.packer.mu.Unlock()
		return store.packer.writers == 0
	})
}

func TestFailedPackFailsEveryBlobInIt(t *testing.T) {
	t.Parallel()
	store, gated := busyStore(directoryPlace(t))
	gated.err = ErrFull
	results := make(chan error)
	for range 3 {
		go func() {
			_, err := tryPut(t.Context(), store, content(1))
			results <- err
		}()
	}
	waitFor(t, "the blobs", func() bool { return gathered(store) == 3*sealedSize(1) })
	close(gated.gate)
	for range 3 {
		wantError(t, <-results, ErrFull)
	}
	waitForIdlePacker(t, store)
	gated.err = nil
	wantContent(t, store, put(t, store, content(1)), content(1))
}

func TestManyWritersAndReaders(t *testing.T) {
	onBothBackends(t, func(t *testing.T, open place) {
		store := open("a")
		var clients sync.WaitGroup
		for client := range 16 {
			clients.Go(func() {
				for round := range 6 {
					data := content(1 + client*round*3001)
					ref, err := tryPut(t.Context(), store, data)
					got, readErr := tryRead(t.Context(), store, ref, 0, ref.Size)
					if err = errors.Join(err, readErr); err != nil || string(got) != string(data) {
						t.Errorf("%d bytes came back different, error %v", len(data), err)
					}
				}
			})
		}
		clients.Wait()
	})
}

func TestAPackOvertakesOneThatIsStuck(t *testing.T) {
	t.Parallel()
	store, gated := busyStore(directoryPlace(t))
	store.packer.pace.overtake = time.Millisecond
	second, _ := store.packer.join([]byte("y"))
	waitFor(t, "a second writer", func() bool { return gathered(store) == 0 })
	close(gated.gate)
	<-second.done
	must(t, second.err)
	waitForIdlePacker(t, store)
}

// crowdedDirectory returns a store that takes every blob for one of a crowd, and keeps its object open.
func crowdedDirectory(t *testing.T) (*Store, *directory) {
	store := directoryPlace(t)("a")
	d := store.backend.(*directory)
	d.packs.linger, store.packer.lastMet = time.Hour, time.Now().Add(time.Hour)
	return store, d
}

func TestACrowdedDirectoryExtendsOneObjectByWholeBlocks(t *testing.T) {
	t.Parallel()
	store, _ := crowdedDirectory(t)
	const size = 50_000
	var refs []Ref
	for i := range 30 {
		refs = append(refs, put(t, store, content(size+i)))
	}
	for i, ref := range refs {
		wantContent(t, store, ref, content(size+i))
		if ref.Offset%diskBlock != 0 || ref.End() > maxPackSize {
			t.Errorf("blob %d lies from %d to %d", i, ref.Offset, ref.End())
		}
	}
	if names := objectNames(t, store); len(names) != 2 {
		t.Errorf("1.5 MB of blobs took %d objects, want 2", len(names))
	}
}

func TestBlobsThatComeAloneShareNothing(t *testing.T) {
	t.Parallel()
	store := directoryPlace(t)("a")
	first := put(t, store, content(10))
	if second := put(t, store, content(10)); second.Object == first.Object {
		t.Error("a lone blob was added to another's object")
	}
}

func TestAnOpenObjectThatLosesItsNameTakesNoMore(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(path string) error{
		"removed":  os.Remove,
		"replaced": func(path string) error { return errors.Join(os.Remove(path), os.WriteFile(path, nil, 0o600)) },
		"moved":    func(path string) error { return os.Rename(path, filepath.Join(t.TempDir(), "away")) },
	} {
		t.Run(name, func(t *testing.T) {
			store, d := crowdedDirectory(t)
			must(t, lose(d.path(put(t, store, content(10)).Object)))
			_, err := tryPut(t.Context(), store, content(20))
			wantError(t, err, ErrUnavailable)
			wantContent(t, store, put(t, store, content(30)), content(30))
		})
	}
}
