package s3

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"
)

const erasers = 8

// Version is one state of a name in a bucket. Without versioning each object has one.
type Version struct {
	Object
	ID                   string
	Latest, DeleteMarker bool
}

// Versions yields every version and delete marker whose name begins with start. Some servers put a page's markers first.
func (b *Bucket) Versions(ctx context.Context, start string) iter.Seq2[Version, error] {
	return b.list(ctx, minio.ListObjectsOptions{Prefix: b.Prefix + start, Recursive: true, WithVersions: true})
}

// OnlyHid reports whether the answer to a removal, taken with [Observe], is that of a versioned bucket.
func OnlyHid(answer http.Header) bool { return answer.Get("X-Amz-Delete-Marker") == "true" }

// Hidden is a removed object that a versioned bucket still keeps, under a delete marker.
type Hidden struct {
	Name string
	// Size is that of all its versions.
	Size int64
	// Since is when it was removed.
	Since            time.Time
	content, markers []Version
}

func (h *Hidden) add(version Version) {
	if !version.DeleteMarker {
		h.content, h.Size = append(h.content, version), h.Size+version.Size
		return
	}
	if h.markers = append(h.markers, version); version.Latest {
		h.Since = version.Modified
	}
}

// hidden yields nothing on a server that has no versions.
func (b *Bucket) hidden(ctx context.Context, start string) iter.Seq2[Hidden, error] {
	return func(yield func(Hidden, error) bool) {
		var current Hidden
		flush := func() bool {
			if current.Since.IsZero() {
				return true
			}
			if len(current.content) > 0 {
				return yield(current, nil)
			}
			// Its content may be further on, and would be an object again once the marker is erased.
			whole, err := b.hiddenNamed(ctx, current.Name)
			return yield(whole, err) && err == nil
		}
		for version, err := range b.Versions(ctx, start) {
			if err != nil {
				if !Unsupported(err) {
					yield(Hidden{}, err)
				}
				return
			}
			if version.Name != current.Name {
				if !flush() {
					return
				}
				current = Hidden{Name: version.Name}
			}
			current.add(version)
		}
		flush()
	}
}

func (b *Bucket) hiddenNamed(ctx context.Context, name string) (Hidden, error) {
	hidden := Hidden{Name: name}
	for version, err := range b.Versions(ctx, name) {
		if err != nil {
			return Hidden{}, err
		}
		if version.Name == name {
			hidden.add(version)
		}
	}
	if hidden.Since.IsZero() { // it has been written again meanwhile
		return Hidden{Name: name}, nil
	}
	return hidden, nil
}

// Erased counts hidden objects by what became of them.
type Erased struct {
	Objects, Bytes int64
	// Kept were not due.
	Kept, KeptBytes int64
	// Refused are held by Object Lock, or by a lack of permission. Refusal is the server's word on one of them.
	Refused, RefusedBytes int64
	Refusal               string
}

// Add counts another run in.
func (e *Erased) Add(other Erased) {
	e.Objects, e.Bytes = e.Objects+other.Objects, e.Bytes+other.Bytes
	e.Kept, e.KeptBytes = e.Kept+other.Kept, e.KeptBytes+other.KeptBytes
	e.Refused, e.RefusedBytes = e.Refused+other.Refused, e.RefusedBytes+other.RefusedBytes
	e.Refusal = cmp.Or(e.Refusal, other.Refusal)
}

// EraseHidden gives back the space of the hidden objects whose names begin with start, if they are due.
// With a nil due, all are. It touches no object that can still be read by its name.
func (b *Bucket) EraseHidden(ctx context.Context, start string, due func(Hidden) (bool, error)) (total Erased, err error) {
	var mu sync.Mutex
	erasing, ctx := errgroup.WithContext(ctx)
	erasing.SetLimit(erasers)
	count := func(one Erased) {
		mu.Lock()
		defer mu.Unlock()
		total.Add(one)
	}
	for hidden, err := range b.hidden(ctx, start) {
		isDue := true
		if err == nil && due != nil {
			isDue, err = due(hidden)
		}
		if err != nil {
			return total, cmp.Or(erasing.Wait(), err)
		}
		if !isDue {
			count(Erased{Kept: 1, KeptBytes: hidden.Size})
			continue
		}
		erasing.Go(func() error {
			one, err := b.eraseAll(ctx, hidden)
			count(one)
			return err
		})
	}
	err = erasing.Wait()
	return total, err
}

// eraseAll takes the markers last, since without them what is left would be an object again.
func (b *Bucket) eraseAll(ctx context.Context, hidden Hidden) (erased Erased, err error) {
	for _, version := range slices.Concat(hidden.content, hidden.markers) {
		if err := b.Erase(ctx, version); held(err) {
			erased.Refused, erased.RefusedBytes, erased.Refusal = 1, hidden.Size-erased.Bytes, Response(err).Error()
			return erased, nil
		} else if err != nil {
			return erased, err
		}
		erased.Bytes += version.Size
	}
	erased.Objects = 1
	return erased, nil
}

// held reports whether a removal was refused. For Object Lock most servers answer 403, and MinIO 400.
func held(err error) bool {
	response := Response(err)
	return errors.Is(err, ErrRefused) || response.StatusCode == http.StatusBadRequest && strings.Contains(response.Message, "WORM")
}

// Unhide undoes the removal of an object from a versioned bucket, and reports whether there was one to undo.
func (b *Bucket) Unhide(ctx context.Context, name string) (bool, error) {
	for hidden, err := range b.hidden(ctx, name) {
		if err != nil {
			return false, err
		}
		if hidden.Name != name || len(hidden.content) == 0 {
			continue
		}
		for _, marker := range hidden.markers {
			if err := b.Erase(ctx, marker); err != nil {
				return false, err
			}
		}
		return true, nil
	}
	return false, nil
}
