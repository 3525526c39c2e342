package console_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// line stands between the browser and the server, and lets a test break chosen requests.
type line struct {
	proxy *httputil.ReverseProxy
	mu    sync.Mutex
	// faults are what befalls the next request with a method and an offset. sent lists the offsets of all pieces.
	faults map[string]http.HandlerFunc
	sent   []string
}

func (l *line) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := r.Method + " " + r.URL.Query().Get("offset")
	l.mu.Lock()
	serve := l.faults[key]
	if r.URL.Path != "/upload/pieces" || serve == nil {
		serve = l.proxy.ServeHTTP
	} else {
		delete(l.faults, key)
	}
	if r.URL.Query().Has("offset") {
		l.sent = append(l.sent, r.URL.Query().Get("offset"))
	}
	l.mu.Unlock()
	serve(w, r)
}

// arm sets the next faults, and gives the offsets that were sent since the last call.
func (l *line) arm(faults map[string]http.HandlerFunc) (sent string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	sent, l.sent, l.faults = strings.Join(l.sent, " "), nil, faults
	return sent
}

// breakOff begins its answer, since a browser repeats by itself a request that got none.
func breakOff(w http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	w.Header().Set("Content-Length", "100")
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

func TestFileManagerInABrowser(t *testing.T) {
	t.Parallel()
	o := startSite(t)
	o.hirePeople(t)
	o.fileDocuments(t)
	o.shareAndAsk(t)
	server, err := url.Parse(o.URL)
	testenv.Must(t, err)
	l := &line{proxy: httputil.NewSingleHostReverseProxy(server)}
	front := httptest.NewServer(l)
	t.Cleanup(front.Close)
	b := newBrowser(t, strings.Replace(front.URL, "127.0.0.1", "localhost", 1))
	run(b, chromedp.EmulateViewport(1280, 800))
	b.signIn(o.aminah)
	sortAndSelect(b)
	actOnSelections(b)
	o.dropFolder(b)
	o.resumeAndCancel(b, l)
	b.click("Recent")
	b.lists("Left.bin", "Large.bin")
}

// lists waits for the list to begin with these names.
func (b *browser) lists(names ...string) {
	b.t.Helper()
	b.until(`[...document.querySelectorAll("#list tbody tr")].map((row) => row.querySelector("bdi").textContent + "|").join("").startsWith(` +
		strconv.Quote(strings.Join(names, "|")+"|") + `)`)
}

func (b *browser) tick(names ...string) {
	b.t.Helper()
	for _, name := range names {
		b.fill("Select "+name, " ")
	}
}

func (b *browser) press(key string, modifiers ...chromedp.Modifier) {
	b.t.Helper()
	run(b, chromedp.KeyEvent(key, chromedp.KeyModifiers(modifiers...)))
}

// inspect checks a state that no address leads to.
func (b *browser) inspect(name string) {
	b.t.Helper()
	b.isAccessible(name, "")
	b.inBothSchemes(name)
	b.fitsAPhone(name)
}

func sortAndSelect(b *browser) {
	b.click("Size")
	b.lists("Board papers", "Circulars", "Tenders", "Annual report 2026.pdf", "Quarterly briefing.pptx")
	b.click("Recent")
	b.sees("Last used")
	b.click("Home")
	b.until(`location.search === "" && document.querySelector("[aria-sort=descending]")?.textContent === "Size"`)
	b.click("Name")
	b.lists("Board papers", "Circulars", "Tenders", "Annual report 2026.pdf", "Audit findings.docx")

	b.press(kb.ArrowDown)
	b.press("a", chromedp.ModifierCtrl)
	b.sees("Selected: 8")
	b.press(kb.Escape)
	b.press(kb.End)
	for range 3 {
		b.press(kb.ArrowUp, chromedp.ModifierShift)
	}
	b.press(kb.ArrowDown, chromedp.ModifierShift)
	b.sees("Selected: 3")
	b.inspect("selection")
	b.press(kb.Delete)
	b.sees("Moved to the trash: 2")
	b.sees("Quarterly briefing.pptx – ") // it is under a hold
	b.sees("Selected: 1")
	b.inspect("selection-account")
	b.click("Undo")
	b.sees("Put back: 2")
	b.sees("Open day.jpg")
}

func actOnSelections(b *browser) {
	b.tick("Open day.jpg", "Annual report 2026.pdf")
	for range 3 {
		b.press(kb.ArrowRight)
	}
	b.press(kb.Enter)
	b.click("CircularsTERBUKA")
	b.sees("There are no folders here.")
	b.inspect("selection-move")
	b.click("Move here")
	b.sees("Moved: 2")
	b.lists("Board papers", "Circulars", "Tenders", "Audit findings.docx")
	b.inspect("selection-moved")
	b.click("Undo")
	b.lists("Board papers", "Circulars", "Tenders", "Annual report 2026.pdf")

	b.tick("Open day.jpg", "Circulars")
	b.click("Share")
	b.fill("Share with", "nobody@example.org\r")
	b.until(`document.querySelector("dialog[open] #account")`)
	b.fill("Share with", "n")
	b.until(`document.querySelectorAll("[role=option]").length === 4`)
	b.inspect("selection-share")
	b.fill("Share with", "lim")
	b.until(`document.querySelectorAll("[role=option]").length === 1`)
	b.press(kb.ArrowDown + kb.Enter + kb.Enter)
	b.sees("Shared: 2")

	b.tick("Open day.jpg", "Circulars")
	b.press(strings.Repeat(kb.ArrowRight, 5) + kb.Enter)
	b.click("Preview")
	b.sees("Daniel Lim")
	b.inspect("selection-label")
	b.click("Raise now")
	b.sees("Labels raised: 2")

	b.click("Trash")
	b.tick("Old draft.docx")
	b.inspect("selection-trash")
	b.press(kb.ArrowRight + kb.Enter)
	b.sees("Restored: 1")
	b.sees("The trash is empty")
}

// dropFolder drops a real folder, which has more files than a page shows.
func (o *office) dropFolder(b *browser) {
	top := filepath.Join(b.t.TempDir(), "Mesyuarat")
	testenv.Must(b.t, os.MkdirAll(filepath.Join(top, "Lampiran", "Kosong"), 0o700))
	testenv.Must(b.t, os.WriteFile(filepath.Join(top, "Lampiran", "A.txt"), []byte("inside"), 0o600))
	for n := 1; n <= 52; n++ {
		testenv.Must(b.t, os.WriteFile(filepath.Join(top, fmt.Sprintf("Minit %d.txt", n)), []byte(strconv.Itoa(n)), 0o600))
	}
	drop := func() {
		b.open("/files")
		for _, kind := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
			_, err := chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: kind, X: 600, Y: 110,
				Data: &input.DragData{Items: []*input.DragDataItem{}, Files: []string{top}, DragOperationsMask: 1}})
			testenv.Must(b.t, err)
		}
	}
	drop()
	b.sees("Uploaded: 53 of 53")
	fileAt(b.t, o.aminah, "/Home/Mesyuarat/Lampiran/Kosong")
	drop()
	b.click("Do the same for the others")
	b.inspect("upload-question")
	b.click("Skip")
	b.sees("Uploaded: 0 of 53")
	b.click("Mesyuarat")
	b.lists("Lampiran", "Minit 1.txt", "Minit 2.txt", "Minit 3.txt")
	b.until(`scrollTo(0, 1e6) ?? document.querySelector("#list tbody tr:last-child bdi").textContent === "Minit 52.txt"`)
}

// dropMade drops a file whose bytes count up to 251 again and again.
func (b *browser) dropMade(name string, size int) {
	b.t.Helper()
	run(b, chromedp.Evaluate[bool](fmt.Sprintf(`{
		const dataTransfer = new DataTransfer();
		dataTransfer.items.add(new File([new Uint8Array(%d).map((_, i) => i %% 251)], %q, { lastModified: 1700000000000 }));
		document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
	}`, size, name)))
}

func (o *office) resumeAndCancel(b *browser, l *line) {
	const size = 3500
	open := func() {
		b.open("/files?path=/Home/Circulars")
		run(b, chromedp.Evaluate[int](`sendLimits.pieceBytes = 1000`))
	}
	stored := func(name, wantSent string) {
		b.t.Helper()
		b.sees("Uploaded: 1 of 1")
		want := make([]byte, size)
		for i := range want {
			want[i] = byte(i % 251)
		}
		got, sent := o.aminah.Do(b.t, "GET", "/dav/Home/Circulars/"+name, nil).Want(b.t, 200).Body, l.arm(nil)
		if version := fileAt(b.t, o.aminah, "/Home/Circulars/"+name).VersionNumber; !bytes.Equal(got, want) || sent != wantSent || version != 1 {
			b.t.Errorf("%s has %d bytes in version %d, from the pieces at %s; want those at %s", name, len(got), version, sent, wantSent)
		}
	}
	open()
	l.arm(map[string]http.HandlerFunc{"PUT 2000": breakOff, "POST ": func(w http.ResponseWriter, r *http.Request) {
		l.proxy.ServeHTTP(httptest.NewRecorder(), r) // the file is stored, and only the answer is lost
		breakOff(w, r)
	}})
	b.dropMade("Large.bin", size)
	stored("Large.bin", "0 1000 2000 2000 3000")

	stallAfterTwoPieces := func(name string) {
		stalled := make(chan struct{})
		l.arm(map[string]http.HandlerFunc{"PUT 2000": func(_ http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			close(stalled)
			<-r.Context().Done()
		}})
		b.dropMade(name, size)
		harness.Eventually(b.t, "the third piece", func() bool {
			select {
			case <-stalled:
				return true
			default:
				return false
			}
		})
	}
	stallAfterTwoPieces("Unwanted.bin")
	b.inspect("upload-progress")
	b.click("Cancel")
	b.sees("Cancelled")
	var pieces int
	testenv.Must(b.t, o.Pool().QueryRow(b.t.Context(), `SELECT count(*) FROM upload_chunks`).Scan(&pieces))
	if o.aminah.LookUp(b.t, "/Home/Circulars/Unwanted.bin").Want(b.t, 404); pieces > 0 {
		b.t.Errorf("a cancelled upload left %d pieces", pieces)
	}

	stallAfterTwoPieces("Left.bin")
	run(b, chromedp.Evaluate[int](`batch.active = 0`)) // or the browser would ask before it leaves
	open()
	l.arm(nil)
	b.dropMade("Left.bin", size)
	stored("Left.bin", "2000 3000")
}
