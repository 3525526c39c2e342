package account

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
)

func connectRoutes(rs web.Routes) {
	rs.Get("/connect", showConnect)
	rs.Post("/connect", createAppPassword, showConnect)
	rs.Get(device.ApprovalPath, showDeviceLogin)
	rs.Post("/connect/approve", approveDevice, showDeviceLogin)
	rs.Post("/connect/decline", declineDevice, showDeviceLogin)
	rs.Post("/connect/phone", connectPhone, showConnect)
}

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

func newConnectPage(v *web.Visit, password string) connectPage {
	origin := v.Origin()
	address := origin.String() + "/dav/"
	rclone := func(name, vendor, address string) string {
		return strings.Join([]string{"rclone config create", name, "webdav", "vendor=" + vendor, shellWord("url=" + address),
			shellWord("user=" + v.Caller.Email), shellWord("pass=" + cmp.Or(password, "APP-PASSWORD")), "--obscure"}, " ")
	}
	return connectPage{
		Password: password, System: format.System(v.R.UserAgent()), Secure: origin.Scheme == "https", Server: origin.String(), Address: address,
		Gnome: strings.Replace(address, "http", "dav", 1), KDE: strings.Replace(address, "http", "webdav", 1),
		NetUse:           `net use S: ` + address + ` * /user:"` + v.Caller.Email + `" /persistent:yes`,
		RcloneHome:       rclone("simpan", "nextcloud", origin.String()+"/remote.php/dav/files/"+url.PathEscape(v.Caller.Email)+"/"),
		RcloneEverything: rclone("simpan-all", "nextcloud nextcloud_chunk_size=0", address),
	}
}

func showConnect(v *web.Visit) error { return web.Show(v, "connect", newConnectPage(v, "")) }

// ReadKeyLimits reads the fields that app passwords and the keys of applications share.
func ReadKeyLimits(in *input.Form) credential.KeyLimits {
	return credential.KeyLimits{ReadOnly: in.Checked("read_only"), Admin: in.Checked("admin"),
		MaxClassification: in.Text("max_classification"), ExpiresAt: in.Moment("expires_at")}
}

// createAppPassword shows the password in its own answer, so that it is kept nowhere.
func createAppPassword(v *web.Visit) error {
	wanted := credential.NewAppPassword{Name: v.Form.Text("name"), KeyLimits: ReadKeyLimits(&v.Form)}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	made, err := v.Credentials.CreateAppPassword(v.Ctx, v.Caller, v.Caller.UserID, wanted)
	if err != nil {
		return err
	}
	return web.Show(v, "connect", newConnectPage(v, made.Token))
}
