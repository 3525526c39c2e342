package console_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"simpan/internal/harness"
	"simpan/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "a directory to save a picture of every page in")

func TestInABrowser(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	b := newBrowser(t, o.site)
	_, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Kuala_Lumpur"})
	testenv.Must(t, err)
	o.tour(b)

	author := o.hire(t, "author", hostile, "director", object{})
	b.signIn(author)
	usePasskey(b)
	drive := o.connectDevice(b, author)
	name := hostile + ".txt"
	uploadTwice(b, drive, name)
	shareAndAskForDowngrade(b, name, o.ravi.Email)

	b.signIn(o.ravi)
	b.open("/approvals")
	b.sees("Asked by " + hostile)
	b.fill("Note (optional)", "Agreed\r") // Enter must not decide
	b.click("Approve")
	b.sees("Approved. The change has taken effect.")
	if file := fileAt(t, author, "/Home/"+name); file.Classification != "TERBUKA" {
		t.Errorf("after the approval the label is %s", file.Classification)
	}

	b.click("Shared with me")
	b.click(name)
	b.click("Restore")
	b.sees("That content is now the newest version.")
	if content := drive.Do(t, "GET", harness.Escape("/dav/Home/"+name), nil).Want(t, 200).Text(); content != "first" {
		t.Errorf("after the restore the file holds %q", content)
	}

	b.click("Show in the audit log")
	for _, text := range []string{"FILE_UPLOAD", "SHARE_CREATE", "GOVERNANCE_REQUEST", "GOVERNANCE_APPROVE", "VERSION_RESTORE", "/Home/" + name} {
		b.sees(text)
	}
	b.open("/audit")
	b.fill("User's email", author.Email+"\r")
	b.until(`location.search.includes("author")`)
	for _, text := range []string{"AUTH_LOGIN", "PASSKEY_ADD", "TOKEN_CREATE"} {
		b.sees(text)
	}
	b.until(`document.scripts.length === 1 && !document.querySelector("img[src=x]")`)
}

func usePasskey(b *browser) {
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	testenv.Must(b.t, err)
	_, err = chromedp.Call(b.ctx, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: "ctap2", Transport: "internal", HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}})
	testenv.Must(b.t, err)
	b.open("/profile/security")
	b.fill("Name of the passkey", "Laptop")
	b.click("Add a passkey")
	b.sees("Passkey added.")
	b.signOut()
	b.click("Use a passkey")
	b.until(`location.pathname === "/files"`)
	b.sees(hostile)

	b.open("/profile/security")
	b.click("Remove")
	b.sees("Remove the passkey “Laptop”?")
	b.click("Remove")
	b.sees("Passkey removed.")
}

// connectDevice mounts the drive with nothing but what the page shows.
func (o *office) connectDevice(b *browser, user *harness.Client) *harness.Client {
	b.click("Connect a device")
	b.fill("Name of the device", "Laptop\r")
	b.sees("It is shown only this once.")
	b.click("macOS")
	b.click("Copy")
	b.sees("Copied")
	b.click("rclone")
	b.picture("connect-made")
	shown := func(selector string) string { return run(b, chromedp.TextContent(chromedp.CSS(selector))) }
	drive := o.Client(user.Email, shown("#app-password code"))
	drive.Do(b.t, "PROPFIND", strings.TrimPrefix(shown(".macos code"), o.site), nil, "Depth", "1").Want(b.t, 207)
	return drive
}

func uploadTwice(b *browser, drive *harness.Client, name string) {
	local := filepath.Join(b.t.TempDir(), name)
	choose := func(content string) {
		b.open("/files")
		testenv.Must(b.t, os.WriteFile(local, []byte(content), 0o600))
		run(b, chromedp.SetUploadFiles(chromedp.CSS("#upload"), []string{local}))
	}
	holds := func(want string) {
		b.until(`document.getElementById("uploads").hidden && ` + find("a", name))
		if got := drive.Do(b.t, "GET", harness.Escape("/dav/Home/"+name), nil).Want(b.t, 200).Text(); got != want {
			b.t.Errorf("the file holds %q, want %q", got, want)
		}
	}
	choose("first")
	holds("first")
	choose("unwanted")
	b.sees("is already here. Replace it?")
	b.picture("upload-replace")
	b.click("Cancel")
	holds("first")
	choose("second")
	b.click("Replace")
	holds("second")
}

func shareAndAskForDowngrade(b *browser, name, colleague string) {
	b.click(name)
	b.click("Sharing")
	b.fill("Share with", colleague)
	b.fill("Role", "Editor")
	b.fill("Until (optional)", "01012099")
	b.click("Share")
	b.sees("1 Jan 2099, 23:59") // the end of the day where the browser is

	b.click("Label and lock")
	b.click("Raise now")
	b.fill("New label", "SULIT")
	b.click("Raise now")
	b.sees("The label is raised.")
	b.click("Ask for a change")
	b.fill("New label", "TERBUKA")
	b.fill("Why, in one line", " \r")
	b.until(`document.querySelector("dialog[open] [aria-invalid]") === document.activeElement`)
	b.picture("dialog-error")
	b.fill("Why, in one line", "Published today\r")
	b.sees("Your request is sent")
	b.signOut()
}

// tour opens every page, and wants none to be wider than a phone.
func (o *office) tour(b *browser) {
	if *screenshots != "" {
		o.addPastActivity(b.t)
	}
	visit := func(pages map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(pages)) {
			b.open(pages[name])
			b.picture(name)
			run(b, chromedp.EmulateViewport(375, 740))
			if excess := run(b, chromedp.Evaluate[int](`document.documentElement.scrollWidth - innerWidth`)); excess > 0 {
				b.t.Errorf("%s is %d pixels wider than a phone", name, excess)
			}
			b.capture(name + ".phone")
			run(b, chromedp.EmulateViewport(1280, 800))
		}
	}
	run(b, chromedp.EmulateViewport(1280, 800))
	visit(map[string]string{"signin": "/signin", "signin-reset": "/signin/reset?token=x", "signin-link": "/signin/link?token=x", "error": "/nowhere"})
	b.signIn(o.aminah)
	visit(o.pages())
	b.signOut()
	b.signIn(o.ravi)
	visit(map[string]string{"approvals": "/approvals"})
	b.signOut()
	b.signIn(o.admin)
	visit(o.adminPages())

	run(b, chromedp.EmulateViewport(375, 740))
	b.click("Menu")
	b.capture("menu.phone")
	b.click("Trash")
	b.sees("The trash is empty")
	run(b, chromedp.EmulateViewport(1280, 800))
	b.signOut()
}

// addPastActivity gives the chart a month to show.
func (o *office) addPastActivity(t *testing.T) {
	_, err := o.Pool().Exec(t.Context(), `
		INSERT INTO audit_logs (created_at, tenant_id, classification, action, outcome, target_resource, ip_address, request_id, details)
		SELECT day, $1, 0, kind.action, kind.outcome, '', '', '', '{}'
		FROM generate_series(now() - interval '29 days', now() - interval '1 day', '1 day') day,
			(VALUES ('FILE_UPLOAD', 'SUCCESS', 40), ('FILE_DOWNLOAD', 'SUCCESS', 60), ('AUTH_LOGIN', 'SUCCESS', 14),
				('FILE_MOVE', 'SUCCESS', 16), ('FILE_DOWNLOAD', 'DENIED', 3)) kind (action, outcome, usual),
			generate_series(1, (usual * (0.6 + abs(hashtext(day || action)) % 60 / 100.0) / CASE WHEN extract(isodow FROM day) > 5 THEN 8 ELSE 1 END)::int)`,
		o.ids["tenant"])
	testenv.Must(t, err)
}

// picture saves the page in light and in dark, if screenshots are wanted.
func (b *browser) picture(name string) {
	if *screenshots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
		testenv.Must(b.t, err)
		b.capture(name + "." + scheme)
	}
}

func (b *browser) capture(name string) {
	if *screenshots != "" {
		testenv.Must(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), run(b, chromedp.FullScreenshot(100)), 0o600))
	}
}
