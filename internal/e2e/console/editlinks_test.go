package console_test

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"simpan/internal/testenv"
)

func (o *office) editLinkForms(t *testing.T) {
	typist := o.hire(t, "typist", "Typist", "director", object{})
	v := o.visitor(t, typist)
	v.open("/files/" + o.put(t, typist, "/Home/Too high.docx", "SULIT", 1)).lacks("Open in")
	v.open("/files/" + o.put(t, typist, "/Home/A scan.pdf", "", 1)).lacks("Open in")
	opened := v.open("/files/" + o.put(t, typist, "/Home/<b>Sums.xlsx", "TERHAD", 1)).says("Open in Excel").submit("/edit-link").says("Opening in Excel")
	var path string
	for _, a := range elements(opened.root(), "a") {
		if has(a, "data-launch") {
			path = strings.TrimPrefix(valueOf(a, "href"), "ms-excel:ofe|u|"+o.Getenv("SIMPAN_PUBLIC_URL"))
		}
	}
	if !strings.HasPrefix(path, "/edit/") {
		t.Fatalf("the page starts %q", path)
	}
	o.Anonymous().Do(t, "GET", path, nil).Want(t, 200)
	v.open("/profile/devices").says("<b>Sums.xlsx").submit("/end").says("That link has ended.", "No link is open")
	o.Anonymous().Do(t, "GET", path, nil).Want(t, 404)
}

func (o *office) openInOffice(b *browser) {
	// Chromium would ask whether to start Word, in a dialog that takes all later clicks.
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: `
		addEventListener("click", (e) => { if (e.target.protocol === "ms-word:") { e.preventDefault(); window.started = e.target.getAttribute("href") } })`})
	testenv.Must(b.t, err)
	b.open("/files/" + o.put(b.t, o.aminah, "/Home/Surat edaran.docx", "", 1))
	b.click("Open in Word")
	b.until(`window.started?.startsWith("ms-word:ofe|u|" + location.origin + "/edit/")`)
	b.picture("file-office")
	b.fitsAPhone("file-office")
	b.open("/profile/devices")
	b.sees("Surat edaran.docx")
	b.picture("profile-links")
	b.fitsAPhone("profile-links")
}
