package login

import (
	"net/url"
	"regexp"

	"simpan/internal/caller"
)

var readAlike = regexp.MustCompile(`^[\w.@-]+$`)

// PhoneLink is the text of the QR code that signs a phone in with a sync app's password.
//
// Android decodes its three values as a form's. iOS takes them as they are, and in this order. So none may need
// escaping, and the user's id stands in for an email that would.
func PhoneLink(server url.URL, user *caller.Caller, password string) string {
	name := user.Email
	if !readAlike.MatchString(name) {
		name = user.UserID.String()
	}
	return "nc://login/user:" + name + "&password:" + password + "&server:" + server.String()
}
