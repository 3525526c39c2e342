package proof

import (
	"bytes"
	"crypto/ed25519"

	"github.com/go-json-experiment/json"
)

// Outline is what must be known of an export to compare it with stored checkpoints.
type Outline struct {
	Header
	// Last is its last seal.
	Last   Checkpoint
	Losses []Loss
	// Has says, for each mark that it holds beforehand, whether the export has that seal.
	Has map[Mark]bool
}

func (o *Outline) seal(s *Seal) {
	if o.Last = s.Checkpoint; len(o.Has) == 0 {
		return
	}
	mark := s.Mark()
	if _, asked := o.Has[mark]; asked {
		o.Has[mark] = true
	}
}

func (o *Outline) entry(e *Entry, key ed25519.PublicKey) {
	if !bytes.Contains(e.Details, []byte(`"loss"`)) {
		return
	}
	var details struct {
		Loss Loss `json:"loss"`
	}
	if json.Unmarshal(e.Details, &details) == nil && details.Loss.SignedBy(o.TenantID, key) {
		o.Losses = append(o.Losses, details.Loss)
	}
}
