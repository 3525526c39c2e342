package console_test

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/credential"
	"simpan/internal/page"
	"simpan/internal/testenv"
)

const formType = "application/x-www-form-urlencoded"

// appLogin is login flow v2 as an app sees it.
type appLogin struct {
	Poll  struct{ Token, Endpoint string }
	Login string
}

// startLogin gives the addresses without the public URL, which they must have.
func (o *office) startLogin(t *testing.T, userAgent string) appLogin {
	t.Helper()
	l := harness.Decode[appLogin](t, o.Anonymous().Do(t, "POST", "/index.php/login/v2", nil, "User-Agent", userAgent).Want(t, 200))
	for _, address := range []*string{&l.Login, &l.Poll.Endpoint} {
		var public bool
		if *address, public = strings.CutPrefix(*address, o.site); !public {
			t.Fatalf("the app is sent to %s", *address)
		}
	}
	return l
}

func (o *office) postToken(t *testing.T, path, token string) *harness.Response {
	t.Helper()
	return o.Anonymous().Do(t, "POST", path, []byte("token="+token), "Content-Type", formType)
}

func (o *office) collect(t *testing.T, answer *harness.Response) *harness.Client {
	t.Helper()
	got := harness.Decode[map[string]string](t, answer.Want(t, 200))
	if got["server"] != o.site {
		t.Errorf("the app is told of the server %q", got["server"])
	}
	app := o.Client(got["loginName"], got["appPassword"])
	// Otherwise the desktop app never asks about a wipe.
	if user := app.Do(t, "GET", "/ocs/v1.php/cloud/user", nil).Want(t, 200).Text(); !strings.Contains(user, `"id":"`+app.Email+`"`) {
		t.Errorf("the login name %s is not the id in %s", app.Email, user)
	}
	return app
}

func (o *office) deviceForms(t *testing.T) {
	user := o.hire(t, "sync+test", "Traveller", "director", object{})
	o.put(t, user, "/Home/limited.txt", "TERHAD", 1)
	o.put(t, user, "/Home/confidential.txt", "SULIT", 1)

	login := o.startLogin(t, hostile)
	o.postToken(t, login.Poll.Endpoint, login.Poll.Token).Want(t, 404)
	p := o.stranger(t).get(login.Login).submit("/signin", "email", user.Email, "password", password).at(login.Login)
	checkPage(p.says(hostile, "127.0.0.1", "If someone else sent you this link").lacks("SULIT"), "en")
	p.do("POST", login.Login, nil, "Content-Type", formType, "Sec-Fetch-Site", "cross-site").status(403)
	p.submit("/approve", "max_classification", "SULIT").status(403).says("sync.max_level").
		submit("/approve", "name", "Laptop").says("Go back to the app", "Laptop", "Up to TERHAD")
	laptop := o.collect(t, o.postToken(t, login.Poll.Endpoint, login.Poll.Token))
	o.postToken(t, login.Poll.Endpoint, login.Poll.Token).Want(t, 404)
	p.get(login.Login).status(410).says("start again in the app")
	laptop.DAV(t, "GET", "/Home/confidential.txt", "").Want(t, 404)
	laptop.DAV(t, "GET", "/Home/limited.txt", "").Want(t, 200)
	p.open("/profile/devices").submit("/limits", "max_classification", "TERBUKA").says("Up to TERBUKA")
	laptop.DAV(t, "GET", "/Home/limited.txt", "").Want(t, 404)

	declined := o.startLogin(t, "")
	p.open(declined.Login).submit("/decline").says("gets nothing")
	o.postToken(t, declined.Poll.Endpoint, declined.Poll.Token).Want(t, 404)

	p.open("/profile/devices").submit("/wipe").says("Waiting for the device")
	laptop.DAV(t, "PROPFIND", "/Home", "", "Depth", "0").Want(t, 401)
	if answer := o.postToken(t, "/index.php/core/wipe/check", laptop.Password).Want(t, 200).Text(); answer != `{"wipe":true}`+"\n" {
		t.Errorf("the app is told %s", answer)
	}
	p.open("/profile/devices").says("Seen, not confirmed")
	o.postToken(t, "/index.php/core/wipe/success", laptop.Password).Want(t, 200)
	p.open("/profile/devices").says("Wiped", "Reported as done")

	phone := o.scan(t, p.open("/connect").says(o.site).submit("/connect/phone", "name", "Phone", "read_only", "true"))
	phone.DAV(t, "GET", "/Home/limited.txt", "").Want(t, 200)
	phone.DAV(t, "GET", "/Home/confidential.txt", "").Want(t, 404)
	phone.DAV(t, "PUT", "/Home/photo.jpg", "x").Want(t, 403)
	o.administratorWipes(t, user, phone)

	for _, secret := range []string{login.Poll.Token, login.Login[len(login.Login)-26:], laptop.Password, phone.Password} {
		if strings.Contains(o.Log(), secret) {
			t.Errorf("the server's log has %s", secret)
		}
	}
}

// scan reads the link of the QR code as iOS does, and wants Android to read the same.
func (o *office) scan(t *testing.T, p *webPage) *harness.Client {
	t.Helper()
	var link string
	for _, a := range elements(p.content(), "a") {
		link = cmp.Or(link, valueOf(a, "href"))
	}
	parts := regexp.MustCompile(`^nc://login/user:([^&]+)&password:([^&]+)&server:([^&]+)$`).FindStringSubmatch(link)
	decoded, err := url.QueryUnescape(link)
	if testenv.Must(t, err); parts == nil || decoded != link || parts[3] != o.site {
		t.Fatalf("the phone is given %s", link)
	}
	return o.Client(parts[1], parts[2])
}

func (o *office) administratorWipes(t *testing.T, user, phone *harness.Client) {
	// The iOS app polls with a query, and sends its refused password and a form that it calls JSON.
	login := o.startLogin(t, "iPad")
	o.visitor(t, user).open(login.Login).submit("/approve")
	tablet := o.collect(t, o.Anonymous().Do(t, "POST", login.Poll.Endpoint+"?token="+login.Poll.Token, nil))
	check := func(device *harness.Client) *harness.Response {
		return device.Do(t, "POST", "/index.php/core/wipe/check", []byte("token="+device.Password), "Content-Type", "application/json")
	}
	tablet.Do(t, "DELETE", "/ocs/v2.php/core/apppassword", nil).Want(t, 200)
	tablet.Do(t, "GET", "/ocs/v2.php/cloud/user", nil).Want(t, 401)
	desktop := o.Client("drive-"+user.ID, harness.Decode[credential.AppPassword](t, user.API(t, "POST", "/me/tokens", object{"name": "Desktop", "sync": true})).Token)
	for _, status := range []int{200, 401} {
		desktop.Do(t, "DELETE", "/remote.php/dav/files/"+desktop.Email+"/ocs/v2.php/core/apppassword", nil).Want(t, status)
	}
	account := o.visitor(t, o.admin).open("/admin/users/" + user.ID).submit("/revoke")
	check(phone).Want(t, 404)
	account.follow("Devices").says("may still hold files").submit("/wipe").says("Phone Waiting for the device")
	check(phone).Want(t, 200)
	check(tablet).Want(t, 404)
	account.submit("/offboard", "successor_id", o.aminah.Email).says("handed over")
	o.Anonymous().Do(t, "POST", "/index.php/core/wipe/check", []byte(`{"token":"`+tablet.Password+`"}`)).Want(t, 200)

	var states []string
	for _, p := range harness.Decode[page.Of[credential.AppPassword]](t, o.admin.API(t, "GET", "/users/"+user.ID+"/tokens?include_revoked=true", nil)).Items {
		states = append(states, p.Name+" "+p.WipeState)
	}
	if got := strings.Join(states, ", "); got != "Laptop done, Phone seen, iPad seen, Desktop requested" {
		t.Errorf("the API lists %s", got)
	}
}
