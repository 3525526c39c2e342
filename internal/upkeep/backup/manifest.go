// Package backup saves an installation to a directory or a bucket while it serves, and restores it elsewhere.
//
// The target holds backup.json and a blob store. In the store are the installation's objects, as they
// are, and blobs with the rows of each table. backup.json leads to the keys of those, sealed under the
// master key, for one point in time or for each of a history. Replacing it is what adds and drops points.
package backup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/upkeep/points"
)

const (
	formatSingle = 1
	// formatHistory is refused by the releases that would replace all its points with one.
	formatHistory = 2

	manifestName = "backup.json"
	storeName    = "objects"
	keyNote      = "This backup is encrypted and does not hold the master key. It cannot be restored without the key of this fingerprint."
)

// manifest is backup.json. What is in the clear is for people, and for clear errors.
type manifest struct {
	Format     int       `json:"format"`
	Deployment uuid.UUID `json:"deployment"`
	Note       string    `json:"note"`
	// First is the id of the first point that the target ever held.
	First string `json:"first_point"`
	// Point is the only one of formatSingle.
	Point
	// History is newest first.
	History []Point `json:"points,omitempty"`
}

// Point is a moment that a backup can restore.
type Point struct {
	CreatedAt time.Time `json:"created_at,omitzero"`
	// MasterKey is the fingerprint of the key that a restore needs.
	MasterKey string `json:"master_key_fingerprint,omitempty"`
	// Catalogue is sealed under that key. It is the catalogue itself, or in a history the place and key of a blob with it.
	Catalogue []byte `json:"catalogue,omitempty"`
	// Index is the sealed place and key of a blob that names the point's objects. Only a history has them.
	Index []byte `json:"index,omitempty"`
}

// ID names the point among the others of its installation.
func (p Point) ID() string { return points.ID(p.CreatedAt) }

func moments(of []Point) []time.Time {
	all := make([]time.Time, len(of))
	for i, p := range of {
		all[i] = p.CreatedAt
	}
	return all
}

func (m manifest) points() []Point {
	if m.Format == formatSingle {
		return []Point{m.Point}
	}
	return m.History
}

func parseManifest(content []byte) (m manifest, err error) {
	switch err := json.Unmarshal(content, &m); {
	case err != nil:
		return m, fmt.Errorf("is damaged: %w", err)
	case m.Format != formatSingle && m.Format != formatHistory:
		return m, fmt.Errorf("has format %d, and this Simpan reads formats %d and %d", m.Format, formatSingle, formatHistory)
	case len(m.points()) == 0:
		return m, errors.New("is damaged: it lists no point")
	}
	m.First = cmp.Or(m.First, m.points()[0].ID())
	return m, nil
}

func (m manifest) write(ctx context.Context, place Place) error {
	m.Note = keyNote
	content, err := json.MarshalIndent(m, "", "  ")
	if err == nil {
		err = place.writeManifest(ctx, append(content, '\n'))
	}
	if err != nil {
		return fmt.Errorf("write %s in %s: %w", manifestName, place, err)
	}
	return nil
}

// Saved is a backup in its place.
type Saved struct {
	place    Place
	manifest manifest
}

// Read finds the backup in a place. If there is none, the error matches fs.ErrNotExist.
func Read(ctx context.Context, place Place) (*Saved, error) {
	content, err := place.readManifest(ctx)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no finished backup: %w", place, err)
	}
	if err != nil {
		return nil, err
	}
	m, err := parseManifest(content)
	if err != nil {
		return nil, fmt.Errorf("%s in %s %w", manifestName, place, err)
	}
	return &Saved{place, m}, nil
}

// List gives the points in a place, newest first. It needs no key and no database.
func List(ctx context.Context, place Place) ([]Point, error) {
	saved, err := Read(ctx, place)
	if err == nil {
		return saved.Points(), nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		if name, err := place.stranger(ctx); name == "" && err == nil {
			return nil, nil // no backup has finished there yet
		}
	}
	return nil, err
}

// Points gives what the backup can restore, newest first.
func (s *Saved) Points() []Point { return s.manifest.points() }

// Find gives the point with an id, or without one the newest.
func (s *Saved) Find(id string) (Point, error) {
	for _, p := range s.Points() {
		if id == "" || id == p.ID() {
			return p, nil
		}
	}
	return Point{}, fmt.Errorf("%s holds no point with the id %q; simpan backup --list shows those that it has", s.place, id)
}

func (s *Saved) series() points.Series {
	return points.Series{Location: s.place.String(), First: s.manifest.First}
}

// Objects opens the backup's copy of a deployment's objects.
func (s *Saved) Objects(ctx context.Context, deployment uuid.UUID) (*blobstore.Store, error) {
	if s.manifest.Deployment != deployment {
		return nil, fmt.Errorf("%s holds a backup of another installation", s.place)
	}
	return s.place.openStore(ctx, false)
}

// checkPlace accepts a new place, or one with a backup of this deployment, finished or not.
// It returns the finished one's manifest, which otherwise has no format.
func checkPlace(ctx context.Context, place Place, deployment uuid.UUID) (manifest, error) {
	switch saved, err := Read(ctx, place); {
	case err == nil && saved.manifest.Deployment != deployment:
		return manifest{}, fmt.Errorf("%s holds a backup of another installation; choose another directory or prefix", place)
	case err == nil:
		return saved.manifest, nil
	case !errors.Is(err, fs.ErrNotExist):
		return manifest{}, err
	}
	switch name, err := place.stranger(ctx); {
	case name != "":
		return manifest{}, fmt.Errorf("%s holds %q, which is not part of a backup; choose an empty directory or prefix", place, name)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return manifest{}, err
	}
	return manifest{Deployment: deployment}, nil
}
