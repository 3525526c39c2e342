package login

import (
	"net/url"

	"github.com/google/uuid"

	"simpan/internal/nextcloud/dialect"
)

// PhoneLink is the text of the QR code that signs a phone in with a sync app's password.
//
// Android decodes its three values as a form's. iOS takes them as they are, and in this order. So none may need
// escaping, as an email with a plus would.
func PhoneLink(server url.URL, user uuid.UUID, password string) string {
	return "nc://login/user:" + dialect.UserID(user) + "&password:" + password + "&server:" + server.String()
}
