package console_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"simpan/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "a directory to save a picture of every page in")

// tour opens every page, and wants none to be wider than a phone.
func (o *office) tour(b *browser) {
	if *screenshots != "" {
		o.addPastActivity(b.t)
	}
	visit := func(pages map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(pages)) {
			b.open(pages[name])
			if b.fitsAPhone(name); *screenshots == "" {
				b.dropRepeats()
			}
			b.picture(name)
		}
	}
	run(b, chromedp.EmulateViewport(1280, 800))
	visit(map[string]string{"signin": "/signin", "signin-email": "/signin/email", "signin-forgot": "/signin/forgot",
		"signin-reset": "/signin/reset?token=x", "signin-link": "/signin/link?token=x", "error": "/nowhere"})
	b.signIn(o.aminah)
	visit(o.pages())
	b.open(o.pages()["file-rollback"])
	run(b, chromedp.SetValue(chromedp.CSS("[type=datetime-local]"), time.Now().AddDate(0, 0, -1).Format("2006-01-02T15:04")))
	b.click("Preview")
	b.until(`document.querySelector("[name=apply]")`)
	b.picture("rollback-preview")
	o.openInOffice(b)
	visit(map[string]string{"connect-approve": o.startLogin(b.t, "aminah-laptop (Desktop Client - Windows)").Login})
	b.signOut()
	b.signIn(o.ravi)
	visit(map[string]string{"approvals": "/approvals", "approval-items": o.pages()["approval"]})
	o.ravi.API(b.t, "PATCH", "/me", object{"language": "ms"}).Want(b.t, 200) // its words are longer
	visit(map[string]string{"ms-approvals": "/approvals", "ms-files": "/files", "ms-records": "/records", "ms-audit": "/audit", "ms-security": "/profile/security",
		"ms-governance": "/files/" + o.ids["Contract template.docx"] + "/governance"})
	o.ravi.API(b.t, "PATCH", "/me", object{"language": "en"}).Want(b.t, 200)
	b.open("/files")
	b.signOut()
	b.signIn(o.admin)
	visit(o.adminPages())
	visit(o.chiefsPages())

	b.open("/files")
	run(b, chromedp.EmulateViewport(375, 740))
	b.click("Menu")
	b.capture("menu.phone")
	b.click("Trash")
	b.sees("The trash is empty")
	run(b, chromedp.EmulateViewport(1280, 800))
	b.signOut()
}

func (b *browser) fitsAPhone(name string) {
	run(b, chromedp.EmulateViewport(375, 740))
	if excess := run(b, chromedp.Evaluate[int](`Math.ceil(Math.max(document.documentElement.scrollWidth,
		...[...document.querySelectorAll("main .buttons")].map((e) => e.getBoundingClientRect().right + 8)) - innerWidth)`)); excess > 0 {
		b.t.Errorf("%s is %d pixels wider than a phone", name, excess)
	}
	if b.capture(name + ".phone"); *screenshots != "" {
		b.isAccessible(name+", on a phone,", "")
	}
	run(b, chromedp.EmulateViewport(1280, 800))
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

// picture has axe-core check the page. If screenshots are wanted, it checks and saves it in dark too.
func (b *browser) picture(name string) {
	if b.isAccessible(name, ""); *screenshots != "" {
		b.inBothSchemes(name)
	}
}

func (b *browser) inBothSchemes(name string) {
	for _, scheme := range []string{"dark", "light"} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
		testenv.Must(b.t, err)
		if b.capture(name + "." + scheme); scheme == "dark" {
			b.isAccessible(name+", in dark,", "color-contrast")
		}
	}
}

func (b *browser) capture(name string) {
	if *screenshots != "" {
		testenv.Must(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), run(b, chromedp.FullScreenshot(100)), 0o600))
	}
}
