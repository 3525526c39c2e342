package document

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"simpan/internal/testenv"
)

func wantNextRead(t *testing.T, r *Reader) {
	t.Helper()
	if got := must(r.Read(t.Context(), SourceOf(Text, []byte("next")))); got.Text != "next" {
		t.Errorf("the next document gave %+v", got)
	}
}

func TestLimits(t *testing.T) {
	bomb := zipOf("xl/sharedStrings.xml", "<si><t>"+strings.Repeat("a", 1<<18)+"</t></si>", "xl/worksheets/1.xml", strings.Repeat(`<c t="s"><v>0</v></c>`, 4000))
	for name, c := range map[string]struct {
		limit    func(*Limits)
		source   Source
		problem  Problem
		readText string
	}{
		"memory":    {func(l *Limits) { l.Memory, l.TextBytes = 64<<20, 1<<30 }, SourceOf(Office, bomb), TooLarge, ""},
		"file":      {func(l *Limits) { l.FileBytes = 4 }, Source{Format: PDF, Size: 5}, TooLarge, ""},
		"long text": {func(l *Limits) { l.TextBytes = 7 }, SourceOf(Text, []byte("one two three")), TooLarge, "one two"},
		"much text": {func(l *Limits) { l.TextBytes = 7 }, SourceOf(Office, []byte(`{\rtf1 one two three}`)), TooLarge, "one two"},
		"time": {func(l *Limits) { l.Time = time.Millisecond },
			SourceOf(Office, zipOf("word/document.xml", strings.Repeat("<a/>", 4<<20))), TooSlow, ""},
	} {
		limits := DefaultLimits()
		c.limit(&limits)
		r := NewReader(limits)
		got := must(r.Read(t.Context(), c.source))
		if wantProblem(t, name, got, c.problem); got.Text != c.readText {
			t.Errorf("%s: the text is %.50q", name, got.Text)
		}
		// A worker keeps the limits that it started with, and no read is sure to fit in a millisecond.
		if r.limits = DefaultLimits(); c.problem == TooSlow && len(r.idle) > 0 {
			r.idle[0].process.Close()
		}
		wantNextRead(t, r)
		r.Close()
	}
}

func TestWhatIsWorthAnotherTryIsAnError(t *testing.T) {
	r, outage := NewReader(DefaultLimits()), errors.New("outage")
	defer r.Close()
	_, err := r.Read(t.Context(), Source{Text, 100, func(int64) (io.ReadCloser, error) {
		return io.NopCloser(io.MultiReader(strings.NewReader("half"), iotest.ErrReader(outage))), nil
	}})
	if !errors.Is(err, outage) {
		t.Errorf("a failed fetch gave %v", err)
	}
	wantNextRead(t, r)

	ended, end := context.WithCancel(t.Context())
	end()
	if _, err := r.Read(ended, SourceOf(Text, []byte("text"))); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gave %v", err)
	}
	wantNextRead(t, r)

	r.idle[0].process.Close()
	wantNextRead(t, r)
}

func TestWorkerKilledBetweenScansIsACountedFailure(t *testing.T) {
	testenv.Need(t, "Tesseract", CanOCR())
	j := &job{limits: DefaultLimits(), withOCR: true, deadline: time.Now().Add(time.Hour)}
	for name, kill := range map[string]func(*worker){
		"before a request": func(w *worker) { w.process.Close() },
		"before an answer": func(w *worker) { w.process.Input = killer{w.process.Input, w.process.Kill} },
	} {
		w := must(startWorker(t.Context(), j.limits))
		kill(w)
		if err := j.readScans(t.Context(), w, 2, new(Result)); !errors.Is(err, ErrKilled) || errors.Is(err, ErrNoProcess) {
			t.Errorf("%s: %v", name, err)
		}
		w.process.Close()
	}
}

// killer is the input of a worker that dies as soon as it is asked.
type killer struct {
	io.Closer
	kill func()
}

func (k killer) Write(request []byte) (int, error) {
	k.kill()
	return len(request), nil
}

// A share full of unreadable files must cost neither a process each, nor the start of PDFium.
func TestOneWorkerOutlivesDamagedFiles(t *testing.T) {
	t.Setenv("PATH", "") // LibreOffice would have a try at some
	r := NewReader(DefaultLimits())
	defer r.Close()
	wantProblem(t, "junk", must(r.Read(t.Context(), SourceOf(PDF, []byte("%PDF-1.4 and no more")))), Damaged)
	first, random := r.idle[0], rand.New(rand.NewPCG(1, 2))
	for _, name := range strings.Fields("paper.doc paper.rtf paper.docx accounts.xls accounts.ods briefing.ppt") {
		for range 25 {
			format, document := saved(name)
			for range len(document) / 300 {
				document[8+random.IntN(len(document)-8)] = byte(random.Uint32())
			}
			got := must(r.Read(t.Context(), SourceOf(format, document)))
			if len(r.idle) != 1 || r.idle[0] != first || first.hasPDFium {
				t.Fatalf("a damaged %s cost a process or started PDFium, with the problem %q", name, got.Problem)
			}
		}
	}
}
