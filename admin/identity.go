package admin

import (
	"github.com/google/uuid"

	"simpan/internal/identity"
	"simpan/internal/page"
)

// ServeIdentity adds the routes for people, what they may do, and tenants.
func (a *API) ServeIdentity(people *identity.Service) {
	a.serveMe(people)
	a.serveUsers(people)
}

type identityByID struct {
	ID uuid.UUID `path:"id"`
}

type identityPageByID struct {
	ID uuid.UUID `path:"id"`
	page.Request
}

type identityEdit[T any] struct {
	ID   uuid.UUID `path:"id"`
	Body T
}
