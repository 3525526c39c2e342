// Package apps tells Nextcloud's apps by their User-Agent. Anyone can send any, so none of this may widen access.
package apps

import "strings"

// App is a kind of client.
type App int8

// The kinds.
const (
	// None is a client that is not Nextcloud's.
	None App = iota
	Desktop
	Phone
	// Other is any further app of theirs.
	Other
)

// Of reads a User-Agent.
func Of(userAgent string) App {
	switch agent := strings.ToLower(userAgent); {
	case strings.Contains(agent, "mirall/"):
		return Desktop
	case strings.Contains(agent, "nextcloud-android"), strings.Contains(agent, "nextcloud-ios"):
		return Phone
	case strings.Contains(agent, "nextcloud"):
		return Other
	}
	return None
}

// KeepsCopies reports whether a client of the apps' address mirrors it. The phone apps fetch single files, and rename them by MOVE.
func (a App) KeepsCopies() bool { return a != Phone }

// DownloadsAll reports whether the client fetches all that it is shown, whatever oc:permissions says.
func (a App) DownloadsAll() bool { return a == Desktop }
