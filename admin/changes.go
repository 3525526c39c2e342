package admin

import "simpan/internal/drive"

// ServeChanges adds the routes that are built on the journal of changes.
func (a *API) ServeChanges(d *drive.Drive) {
	a.serveRollback(d)
}
