package console_test

import (
	"context"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/css"
	"github.com/chromedp/chromedp"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

var refused = regexp.MustCompile(`status of (4\d\d|507)|ERR_CONTENT_LENGTH_MISMATCH`)

// browser is a tab of headless Chromium. A script error or a breach of the content security policy fails its test.
type browser struct {
	t    *testing.T
	ctx  context.Context
	site string
	// hasAxe says that every page has the function loadAxe.
	hasAxe bool
}

func newBrowser(t *testing.T, site string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(harness.Tool(t, "chromium-headless-shell")),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WindowSize(1280, 800),
		chromedp.Flag("host-resolver-rules", "MAP localhost 127.0.0.1, MAP * ~NOTFOUND"), chromedp.WSURLReadTimeout(time.Minute))
	ctx, stopChromium := chromedp.NewExecAllocator(context.Background(), options...) // as root, it leaves the sandbox off
	t.Cleanup(stopChromium)
	ctx, closeTab := chromedp.NewContext(ctx)
	testenv.Must(t, chromedp.Do(ctx))
	_, err := chromedp.Call(ctx, css.Disable, cdp.Empty{}) // nothing reads its report on each stylesheet
	testenv.Must(t, err)
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			// Chromium logs the status of a form or an upload that is refused, and an answer that a test breaks off.
			refusal := m.Source == "network" && refused.MatchString(m.Text) && !strings.Contains(m.URL, "/assets/")
			if err == nil && !refusal && (m.Type == "error" || m.Type == chromedp.ConsoleException || m.Source == "security") {
				t.Errorf("the browser reports, at %s: %s", m.URL, m.Text)
			}
		}
	}()
	t.Cleanup(func() { closeTab(); <-read })
	return &browser{t: t, ctx: ctx, site: site}
}

func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	testenv.Must(b.t, err)
	return result
}

func (b *browser) open(address string) { b.t.Helper(); run(b, chromedp.Navigate(b.site+address)) }

// until waits for an expression to hold in a page that has loaded, whichever page that is by then.
func (b *browser) until(expression string) {
	b.t.Helper()
	// A busy machine is asked less often, since asking takes the time that the page lacks.
	for deadline, pause := time.Now().Add(time.Minute), 20*time.Millisecond; time.Now().Before(deadline); pause = min(2*pause, 200*time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](`document.readyState === "complete" && !!(`+expression+`)`)); holds {
			return
		}
		time.Sleep(pause)
	}
	b.t.Fatalf("waited in vain for %s in\n%s", expression, run(b, chromedp.Evaluate[string](`location.href + "\n" + document.body.innerText`)))
}

func (b *browser) sees(text string) {
	b.t.Helper()
	b.until(`document.body.innerText.includes(` + strconv.Quote(text) + `)`)
}

// find gives an expression for the visible control that a person knows by this text. An open dialog hides the rest.
func find(selector, text string) string {
	return `[...(document.querySelector("dialog[open]") ?? document).querySelectorAll(` + strconv.Quote(selector) + `)].find((e) =>
		e.checkVisibility() && [e.textContent.trim(), e.ariaLabel, e.labels?.[0]?.textContent].includes(` + strconv.Quote(text) + `))`
}

// click clicks with the mouse, and so only what is not covered.
func (b *browser) click(text string) {
	b.t.Helper()
	control := find("a, button, label", text)
	b.until(control)
	centre := run(b, chromedp.Evaluate[[2]float64](`{ const e = `+control+`; e.scrollIntoView({ block: "center" });
		const r = e.getClientRects()[0]; [r.x + r.width / 2, r.y + r.height / 2] }`))
	run(b, chromedp.MouseClickXY(centre[0], centre[1]))
}

// fill types into a field, or picks from a list by typing.
func (b *browser) fill(label, text string) {
	b.t.Helper()
	control := find("input, select, textarea", label)
	b.until(control)
	run(b, chromedp.Evaluate[bool](`{ const e = `+control+`; e.focus(); e.select?.(); true }`))
	run(b, chromedp.KeyEvent(text))
}

func (b *browser) signIn(user *harness.Client) {
	b.t.Helper()
	b.open("/signin")
	b.fill("Email", user.Email)
	b.fill("Password", user.Password+"\r")
	b.until(`location.pathname === "/files"`)
}

func (b *browser) signOut() {
	b.t.Helper()
	b.click("Sign out")
	b.sees("You are signed out.")
}
