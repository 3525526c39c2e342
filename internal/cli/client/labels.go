package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/drive"
)

// Raise gives a file, or a folder and all below it, a higher label.
func (c *Client) Raise(ctx context.Context, id uuid.UUID, label, reason string) (drive.File, error) {
	type raise struct {
		Classification string `json:"classification"`
		Reason         string `json:"reason,omitempty"`
	}
	return Send[drive.File](ctx, c, http.MethodPut, "/files/"+id.String()+"/classification", raise{label, reason})
}
