package console_test

import (
	"os"
	"strconv"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"simpan/internal/testenv"
)

// isAccessible runs axe-core's rules on the page as it stands: one, or else all that are on by default.
// The debugger puts axe-core there, so the page's content security policy stays as it is.
func (b *browser) isAccessible(name, rule string) {
	b.t.Helper()
	path := os.Getenv("SIMPAN_TEST_AXE")
	if path == "" && !testenv.InCI() {
		return // the rest of the test needs no axe-core
	}
	testenv.Need(b.t, "axe-core", path != "")
	if !b.hasAxe { // it is large, so it is sent once
		source, err := os.ReadFile(path)
		testenv.Must(b.t, err)
		_, err = chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
			Source: "function loadAxe() {" + string(source) + "\n}", RunImmediately: new(true)})
		testenv.Must(b.t, err)
		b.hasAxe = true
	}
	// How long it takes depends on the machine alone, so this wait has no limit but the test's.
	violations, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](`{ const rule = `+strconv.Quote(rule)+`; if (!window.axe) loadAxe();
		window.verdict = axe.run(document, { preload: false, resultTypes: ["violations"], ...(rule && { runOnly: [rule] }) }).then(
			(r) => r.violations.map((v) => v.id + ": " + v.nodes.slice(0, 3).map((n) => n.html.slice(0, 200) + "\n" + n.failureSummary).join("\n"))) }`,
		chromedp.EvalAwaitPromise))
	testenv.Must(b.t, err)
	for _, violation := range violations {
		b.t.Errorf("%s breaks the rule %s", name, violation)
	}
}

// dropRepeats removes what differs from an earlier sibling only in its words, since axe-core takes its time over every
// element. Of the API reference's hundreds of operations, the first of each section stands for the rest.
func (b *browser) dropRepeats() {
	b.t.Helper()
	run(b, chromedp.Evaluate[bool](`{
		for (const e of document.querySelectorAll(".operations details ~ details")) e.remove();
		const wording = /^(id|for|name|value|href|action|title|datetime|d|aria-label|aria-describedby|data-.*)$/;
		const shape = (n) => n.nodeType === Node.TEXT_NODE ? !n.data.trim() :
			[n.nodeName, [...n.attributes].map((a) => a.name + (wording.test(a.name) ? !a.value.trim() : a.value)), [...n.childNodes].map(shape)];
		for (const list of document.querySelectorAll("tbody, ul, select, svg")) {
			const seen = new Set();
			for (const e of [...list.children]) if (seen.size === seen.add(JSON.stringify(shape(e))).size) e.remove();
		}
		true }`))
}
