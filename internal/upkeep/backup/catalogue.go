package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/tenancy/keys"
)

const sealPurpose = "simpan backup catalogue"

var errWrongKey = errors.New("wrong master key")

// catalogue is what a point keeps under the master key. Its form is lasting.
type catalogue struct {
	ID         uuid.UUID  `json:"id"`
	Deployment uuid.UUID  `json:"deployment"`
	CreatedAt  time.Time  `json:"created_at"`
	Schema     []int64    `json:"schema"`
	Tables     []table    `json:"tables"`
	Sequences  []sequence `json:"sequences"`
	// Damaged names the objects that were unreadable already when they were saved.
	Damaged []string `json:"damaged"`
}

// table has its rows in PostgreSQL's text format for COPY: in one blob or, in a history, in parts.
type table struct {
	Name    string   `json:"name"`
	Columns []string `json:"columns"`
	lines
	Parts []part `json:"parts,omitempty"`

	partitioned bool // known only while it is saved
}

type sequence struct {
	Name  string `json:"name"`
	Value int64  `json:"value"`
}

// blobs gives the places of the table's rows.
func (t table) blobs() (all []lines) {
	if t.Rows > 0 {
		all = append(all, t.lines)
	}
	for _, p := range t.Parts {
		all = append(all, p.lines)
	}
	return all
}

func (c catalogue) table(name string) table {
	if at := slices.IndexFunc(c.Tables, func(t table) bool { return t.Name == name }); at >= 0 {
		return c.Tables[at]
	}
	return table{}
}

// objects names those that hold the tables.
func (c catalogue) objects() (names []string) {
	for _, t := range c.Tables {
		for _, blob := range t.blobs() {
			names = append(names, blob.Object)
		}
	}
	return names
}

// sealedCatalogue is either a catalogue, or says where in the store one is.
type sealedCatalogue struct {
	catalogue
	Stored *lines `json:"stored"`
}

// seal gives Point.Catalogue. With stored, the catalogue is in that blob, which keeps a long history's manifest small.
func (c catalogue) seal(master keys.Master, stored *lines) ([]byte, error) {
	plain, err := json.Marshal(c)
	if stored != nil {
		plain, err = json.Marshal(struct {
			Stored *lines `json:"stored"`
		}{stored})
	}
	return master.Seal(sealPurpose, plain), err
}

// unlock opens the catalogue with whichever of the keys the point was made under.
func (p Point) unlock(ctx context.Context, store *blobstore.Store, masters ...keys.Master) (_ catalogue, master keys.Master, err error) {
	at := slices.IndexFunc(masters, func(m keys.Master) bool { return m.Fingerprint() == p.MasterKey })
	if at < 0 {
		return catalogue{}, master, fmt.Errorf("%w: the backup needs the one with fingerprint %s, and this one has %s",
			errWrongKey, p.MasterKey, masters[0].Fingerprint())
	}
	var sealed sealedCatalogue
	plain, err := masters[at].Unseal(sealPurpose, p.Catalogue)
	if err != nil || json.Unmarshal(plain, &sealed) != nil {
		err = fmt.Errorf("%w: %s does not decrypt", blobstore.ErrDamaged, manifestName)
	} else if sealed.Stored != nil {
		err = sealed.Stored.read(ctx, store, io.Discard, func(text io.Reader) error { return json.NewDecoder(text).Decode(&sealed.catalogue) })
	}
	if err == nil && !sealed.CreatedAt.Equal(p.CreatedAt) {
		err = fmt.Errorf("%w: %s gives it another time than it has", blobstore.ErrDamaged, manifestName)
	}
	if err != nil {
		return catalogue{}, master, fmt.Errorf("open the catalogue of point %s: %w", p.ID(), err)
	}
	return sealed.catalogue, masters[at], nil
}

// Unlocked is a point that is ready to be restored or checked.
type Unlocked struct {
	saved     *Saved
	store     *blobstore.Store
	catalogue catalogue
	master    keys.Master
}

// Unlock opens the point with an id, or without one the newest.
func (s *Saved) Unlock(ctx context.Context, id string, masters []keys.Master) (*Unlocked, error) {
	point, err := s.Find(id)
	if err != nil {
		return nil, err
	}
	u := &Unlocked{saved: s}
	if u.store, err = s.place.openStore(ctx, false); err != nil {
		return nil, err
	}
	if u.catalogue, u.master, err = point.unlock(ctx, u.store, masters...); err != nil {
		return nil, errors.Join(err, u.Close())
	}
	return u, nil
}

// Close releases the backup's store.
func (u *Unlocked) Close() error { return u.store.Close() }
