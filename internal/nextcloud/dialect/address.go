// Package dialect is what Nextcloud's clients add to WebDAV: their addresses, properties and headers.
// It is pure, and decides on no access. Package davfs speaks it below /remote.php.
package dialect

import (
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/paths"
)

// The roots of the addresses. Each is followed by a user.
const (
	FilesRoot   = "/remote.php/dav/files/"
	UploadsRoot = "/remote.php/dav/uploads/"
)

// UserID is the name under which the apps address a user's drive. It has no @, which Android would not find again in a listing.
func UserID(user uuid.UUID) string { return caller.SyncNamePrefix + user.String() }

// User is the part of an address that says whose files are meant.
type User string

// Names reports whether the address is that of the user with this id and email.
func (u User) Names(id uuid.UUID, email string) bool {
	return strings.EqualFold(string(u), email) || string(u) == id.String() || string(u) == UserID(id)
}

// Syncs reports whether the address is the apps' own. Those by email and by bare id are older, and hold the home alone.
func (u User) Syncs() bool {
	id, found := strings.CutPrefix(string(u), caller.SyncNamePrefix)
	return found && uuid.Validate(id) == nil
}

// InDrive gives the drive's path for what follows the user in an address of files.
func (u User) InDrive(rest string) string {
	if u.Syncs() {
		return "/" + rest
	}
	return "/Home/" + rest
}

// IsSynced reports whether a path is below the apps' address. They would download every version, deleted file and favourite.
func IsSynced(p paths.Path) bool {
	return !p.Versions && p.Area != paths.Favorites && p.Area != paths.Trash
}
