package document

import (
	"bytes"
	"crypto/sha256"
	"image"
	"image/color"
	"io"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

// sharedDrawer borrows the workers that have PDFium running.
func sharedDrawer(t testing.TB) *Drawer {
	d := &Drawer{workers: shared, mostOpen: 1}
	t.Cleanup(func() {
		for len(d.open) > 0 {
			d.shut(d.remove(0))
		}
	})
	return d
}

func drawPage(t testing.TB, d *Drawer, format Format, document []byte, page Page) Drawn {
	return must(d.Draw(t.Context(), sha256.Sum256(append([]byte(format), document...)), SourceOf(format, document), page))
}

func decoded(t *testing.T, drawn Drawn) image.Image {
	t.Helper()
	picture, format, err := image.Decode(bytes.NewReader(drawn.Image))
	if err != nil || "image/"+format != drawn.MediaType {
		t.Fatalf("%s, with the problem %q: %v", drawn.MediaType, drawn.Problem, err)
	}
	return picture
}

func TestDrawingAPDF(t *testing.T) {
	d := sharedDrawer(t)
	page := func(entries string) string { return `<</Type/Page/Parent 1 0 R` + entries + `>>` }
	const faint = `/Resources<</ExtGState<</G<</ca .5/BM/Multiply>>>>>>/Group<</S/Transparency>>`
	document := pdfOf(`<</Type/Pages/Count 3/Kids[2 0 R 3 0 R 4 0 R]>>`, page(`/MediaBox[0 0 100 200]/Contents 5 0 R`),
		page(`/MediaBox[0 0 100 200]/Rotate 90/Contents 6 0 R`+faint), page(`/MediaBox[0 0 900000 900000]`),
		stream("", "0 0 1 rg 0 0 100 200 re f"), stream("", "/G gs 1 0 0 rg 0 0 100 200 re f"), "<<>>")
	fetched, source := 0, SourceOf(PDF, document)
	open := source.Open
	source.Open = func(length int64) (io.ReadCloser, error) { fetched++; return open(length) }
	for i, want := range []struct {
		size   image.Point
		colour color.RGBA
	}{{image.Pt(100, 200), color.RGBA{0, 0, 0xf, 0xf}}, {image.Pt(200, 100), color.RGBA{0xf, 8, 8, 0xf}}, {image.Pt(200, 200), color.RGBA{0xf, 0xf, 0xf, 0xf}}} {
		picture := decoded(t, must(d.Draw(t.Context(), [32]byte{1}, source, Page{Number: i + 1, Pixels: 200})))
		r, g, b, a := picture.At(50, 50).RGBA()
		level := func(value uint32) uint8 { return uint8(min((value+0x800)>>12, 0xf)) }
		if got := (color.RGBA{level(r), level(g), level(b), level(a)}); picture.Bounds().Size() != want.size || got != want.colour {
			t.Errorf("page %d is %v and %v, want %v", i+1, picture.Bounds().Size(), got, want)
		}
	}
	if beyond := must(d.Draw(t.Context(), [32]byte{1}, source, Page{Number: 4, Pixels: 200})); beyond.Pages != 3 || beyond.Image != nil || fetched != 1 {
		t.Errorf("after %d fetches, page 4 gives %+v", fetched, beyond.Layout)
	}
	for name, want := range map[string]Problem{"password.pdf": Encrypted, "no-editing.pdf": ""} {
		format, document := saved(name)
		if got := drawPage(t, d, format, document, Page{}); got.Problem != want {
			t.Errorf("%s has the problem %q, want %q", name, got.Problem, want)
		}
	}
}

func TestTextIsDrawnAlikeInAnyEncoding(t *testing.T) {
	d, text := sharedDrawer(t), "Mesyuarat di café\nbaris kedua\n"
	want := drawPage(t, d, Text, []byte(text), Page{Number: 1, Pixels: 400})
	for name, c := range map[string]struct {
		format Format
		text   string
	}{
		"UTF-16":       {Text, "\xff\xfe" + wide(text)},
		"Windows":      {Text, strings.NewReplacer("é", "\xe9", "\n", "\r\n").Replace(text)},
		"decomposed":   {Text, strings.ReplaceAll(text, "é", "e\u0301")},
		"no extension": {"", "\ufeff" + text},
		"HTML":         {HTML, "<p>Mesyuarat di caf&eacute;<p>baris kedua<script>hidden</script>"},
		"RTF":          {Office, `{\rtf1\ansi Mesyuarat di caf\'e9\par baris kedua}`},
	} {
		if got := drawPage(t, d, c.format, []byte(c.text), Page{Number: 1, Pixels: 400}); !bytes.Equal(got.Image, want.Image) || got.AsText != (c.format == Office) {
			t.Errorf("%s is drawn otherwise: %+v, %q", name, got.Layout, got.Problem)
		}
	}
	if other := drawPage(t, d, Text, []byte("Mesyuarat di cafe\nbaris kedua\n"), Page{Number: 1, Pixels: 400}); bytes.Equal(other.Image, want.Image) {
		t.Error("another text is drawn alike")
	}
}

func TestConvertingForTheViewer(t *testing.T) {
	d, source := sharedDrawer(t), SourceOf(saved("letter.docx"))
	testenv.Need(t, "LibreOffice", Converts(source))
	if got := drawPage(t, d, PDF, must(d.Convert(t.Context(), source)), Page{Number: 1, Pixels: 200}); got.AsText || got.Image == nil {
		t.Errorf("got %+v, %q", got.Layout, got.Problem)
	}
	if noise := must(d.Convert(t.Context(), SourceOf(Office, []byte("\x00\x01\x02 noise")))); noise != nil {
		t.Error("noise was laid out")
	}
}
