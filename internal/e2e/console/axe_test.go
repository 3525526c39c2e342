package console_test

import (
	"os"
	"strconv"
	"time"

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
	if !run(b, chromedp.Evaluate[bool](`"axe" in window`)) {
		source, err := os.ReadFile(path)
		testenv.Must(b.t, err)
		run(b, chromedp.Evaluate[bool](string(source)+"\n;true"))
	}
	// The API reference repeats one piece of markup hundreds of times, so the first of each section stands for the rest.
	run(b, chromedp.Evaluate[bool](`{ const rule = `+strconv.Quote(rule)+`; window.violations = null;
		setTimeout(() => axe.run({ exclude: [".operations details ~ details"] }, { preload: false, resultTypes: ["violations"], ...(rule && { runOnly: [rule] }) }).then(
			(r) => r.violations.map((v) => v.id + ": " + v.nodes.slice(0, 3).map((n) => n.html.slice(0, 200) + "\n" + n.failureSummary).join("\n")),
			(error) => ["axe-core failed: " + error]).then((found) => (window.violations = found))); true }`))
	// How long it takes depends on the machine alone, so this wait has no limit but the test's.
	for ended := false; !ended; time.Sleep(20 * time.Millisecond) {
		var err error
		ended, err = chromedp.Run(b.ctx, chromedp.Evaluate[bool](`window.violations !== null`))
		testenv.Must(b.t, err)
	}
	for _, violation := range run(b, chromedp.Evaluate[[]string](`window.violations`)) {
		b.t.Errorf("%s breaks the rule %s", name, violation)
	}
}
