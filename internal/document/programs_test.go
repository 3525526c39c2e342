package document

import (
	"bytes"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"simpan/internal/document/libreoffice"
	"simpan/internal/testenv"
)

// scanned is a small page with a marking at its top.
func scanned() *image.Gray {
	page := image.NewGray(image.Rect(0, 0, 700, 990))
	draw.Draw(page, page.Rect, image.White, image.Point{}, draw.Src)
	pen := font.Drawer{Dst: page, Src: image.Black, Face: must(opentype.NewFace(must(opentype.Parse(goregular.TTF)), &opentype.FaceOptions{Size: 32, DPI: 72}))}
	for y, line := range map[int]string{70: "SULIT", 400: "Kelulusan belanjawan tahunan", 450: "Terhad"} {
		pen.Dot = fixed.P(60, y)
		pen.DrawString(line)
	}
	return page
}

func pngOf(picture image.Image) []byte {
	var file bytes.Buffer
	must(0, png.Encode(&file, picture))
	return file.Bytes()
}

func TestScans(t *testing.T) {
	testenv.Need(t, "Tesseract", CanOCR())
	upsideDown := scanned()
	slices.Reverse(upsideDown.Pix)
	pixels := stream("/Subtype/Image/Width 700/Height 990/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/FlateDecode", deflated(string(scanned().Pix)))
	for name, source := range map[string]Source{
		"a stamped PDF":         SourceOf(PDF, onePage("", "q 595 0 0 842 0 0 cm /X Do Q "+textAt(70, 200, "Diterima"), pixels)),
		"a picture upside down": SourceOf(Picture, pngOf(upsideDown)),
	} {
		quick := must(shared.Read(t.Context(), source))
		wantProblem(t, name, quick, NeedsOCR)
		expect(t, name, quick, "", "belanjawan")
		got := must(shared.ReadWithOCR(t.Context(), source))
		wantProblem(t, name, got, "")
		expect(t, name, got, "Kelulusan belanjawan tahunan|"+quick.Text+" SULIT", "")
		wantLines(t, name, got, "SULIT", "Terhad")
	}
}

func TestMissingProgramsAreNamedAsTheProblem(t *testing.T) {
	t.Setenv("PATH", "")
	pasted := SourceOf(Office, zipOf("word/document.xml", "<w:t>caption</w:t>", "word/media/scan.png", string(pngOf(scanned()))))
	wantProblem(t, "a pasted scan", must(shared.Read(t.Context(), pasted)), NeedsOCR)
	got := must(shared.ReadWithOCR(t.Context(), pasted))
	wantProblem(t, "a pasted scan", got, NotInstalled)
	expect(t, "a pasted scan", got, "caption", "")
	wantProblem(t, "WordPerfect", read(Office, []byte("\xffWPC\x10\x00\x00\x00")), NotInstalled)
}

// A flat OpenDocument file under another extension goes to LibreOffice, which would fetch this picture.
func TestLibreOfficeFollowsNoLink(t *testing.T) {
	testenv.Need(t, "LibreOffice with Landlock", libreoffice.Available())
	var requests atomic.Int32
	site := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer site.Close()
	links := `<text:p><draw:frame svg:width="2cm" svg:height="2cm">
		<draw:image xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="` + site.URL + `/a.png"/></draw:frame></text:p>`
	document := bytes.Replace(must(os.ReadFile("testdata/source/paper.fodt")), []byte("<office:text>"), []byte("<office:text>"+links), 1)
	got := read(Foreign, document)
	wantProblem(t, "the document", got, "")
	expect(t, "the document", got, "belanjawan tahunan", "")
	wantLines(t, "the document", got, "RAHSIA BESAR", "")
	if requests.Load() > 0 {
		t.Error("LibreOffice fetched a picture")
	}
}
