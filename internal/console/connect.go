package console

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/httpserver"
	"simpan/internal/identity/credential"
)

// connectPage holds the addresses and commands that mount the drive.
type connectPage struct {
	// Password is set only on the page that made it.
	Password, System             string
	Secure                       bool
	Server                       string
	Address, Gnome, KDE, NetUse  string
	RcloneHome, RcloneEverything string
}

var plainWord = regexp.MustCompile(`^[\w@.:/=+-]+$`)

// shellWord quotes text for a POSIX shell if it needs that.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (v *visit) connectPage(password string) connectPage {
	origin := httpserver.Origin(v.r, v.public)
	address := origin.String() + "/dav/"
	rclone := func(name, vendor, address string) string {
		return strings.Join([]string{"rclone config create", name, "webdav", "vendor=" + vendor, shellWord("url=" + address),
			shellWord("user=" + v.c.Email), shellWord("pass=" + cmp.Or(password, "APP-PASSWORD")), "--obscure"}, " ")
	}
	return connectPage{
		Password: password, System: format.System(v.r.UserAgent()), Secure: origin.Scheme == "https", Server: origin.String(), Address: address,
		Gnome: strings.Replace(address, "http", "dav", 1), KDE: strings.Replace(address, "http", "webdav", 1),
		NetUse:           `net use S: ` + address + ` * /user:"` + v.c.Email + `" /persistent:yes`,
		RcloneHome:       rclone("simpan", "nextcloud", origin.String()+"/remote.php/dav/files/"+url.PathEscape(v.c.Email)+"/"),
		RcloneEverything: rclone("simpan-all", "nextcloud nextcloud_chunk_size=0", address),
	}
}

func showConnect(v *visit) error { return show(v, "connect", v.connectPage("")) }

func readKeyLimits(in *input.Form) credential.KeyLimits {
	return credential.KeyLimits{ReadOnly: in.Checked("read_only"), Admin: in.Checked("admin"),
		MaxClassification: in.Text("max_classification"), ExpiresAt: in.Moment("expires_at")}
}

// createAppPassword shows the password in its own answer, so that it is kept nowhere.
func createAppPassword(v *visit) error {
	wanted := credential.NewAppPassword{Name: v.in.Text("name"), KeyLimits: readKeyLimits(&v.in)}
	if v.in.Err != nil {
		return v.in.Err
	}
	made, err := v.Credentials.CreateAppPassword(v.ctx, v.c, v.c.UserID, wanted)
	if err != nil {
		return err
	}
	return show(v, "connect", v.connectPage(made.Token))
}
