package admin

import (
	"github.com/google/uuid"

	"simpan/internal/page"
)

// The inputs of routes that name one thing by its id.

type byID struct {
	ID uuid.UUID `path:"id"`
}

type pageByID struct {
	ID uuid.UUID `path:"id"`
	page.Request
}

type bodyByID[T any] struct {
	ID   uuid.UUID `path:"id"`
	Body T
}
