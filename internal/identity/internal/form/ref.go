package form

import (
	"encoding/json"

	"github.com/google/uuid"
)

// Ref is an optional id in a request. Left out, it changes nothing; null or empty, it clears the field.
type Ref struct {
	Given bool
	ID    uuid.UUID
}

// UnmarshalText reads an id, or nothing.
func (r *Ref) UnmarshalText(text []byte) error {
	if *r = (Ref{Given: true}); len(text) == 0 {
		return nil
	}
	return r.ID.UnmarshalText(text)
}

// UnmarshalJSON reads an id or null.
func (r *Ref) UnmarshalJSON(data []byte) error {
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return err
	}
	return r.UnmarshalText([]byte(text))
}

// Into sets a field, if the Ref is given.
func (r Ref) Into(to *uuid.UUID) {
	if r.Given {
		*to = r.ID
	}
}
