package drawing

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	_ "image/png"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

func TestLinesAndPages(t *testing.T) {
	x := strings.Repeat
	for text, want := range map[string][]string{
		"a\r\nb\rc\n\nd\u2028e":       {"a", "b", "c", "", "d", "e"},
		x("a", 60) + " " + x("b", 40): {x("a", 60) + " ", x("b", 40)},
		x("a", 90) + " b":             {x("a", 90), "b"},
		"a " + x("b", 100):            {"a " + x("b", 88), x("b", 12)},
		x("预", 50):                    {x("预", 45), x("预", 5)},
		"a\tb\x00\xff":                {"a       b\ufffd"},
		x("\u200d", 400):              {x("\u200d", 361), x("\u200d", 39)},
	} {
		var got []string
		for rest := text; rest != ""; {
			var first string
			first, rest = cutLine(rest)
			got = append(got, printable(first))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
	for lines, want := range map[int]int{0: 1, rows: 1, rows + 1: 2, 9 * rows: 3} {
		if got := len(TextPages(x("a\n", lines), 3)); got != want {
			t.Errorf("%d lines give %d pages, want %d", lines, got, want)
		}
	}
}

func filled(width, height int, grey uint8) *image.RGBA {
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(page, page.Rect, image.NewUniform(color.Gray{Y: grey}), image.Point{}, draw.Src)
	return page
}

func differsIn(a, b *image.RGBA, part image.Rectangle) bool {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		if from, to := a.PixOffset(part.Min.X, y), a.PixOffset(part.Max.X, y); !bytes.Equal(a.Pix[from:to], b.Pix[from:to]) {
			return true
		}
	}
	return false
}

func TestNoCroppingOrBackgroundHidesTheStamp(t *testing.T) {
	stamp := Stamp{"SULIT", "Aminah", "aminah@example.org", "2026-01-02 03:04:05 UTC"}
	others := []Stamp{stamp, stamp, stamp, stamp}
	others[0].Label, others[1].Name, others[2].Email, others[3].Time = "TERHAD", "Badrul", "badrul@example.org", "2027-11-12 13:14:15 UTC"
	for _, grey := range []uint8{0, 0x80, 0xff} {
		own := stamp.On(filled(600, 800, grey))
		for _, other := range others {
			drawn := other.On(filled(600, 800, grey))
			for _, corner := range []image.Point{{0, 30}, {300, 30}, {0, 420}, {300, 420}} {
				if !differsIn(own, drawn, image.Rect(0, 0, 300, 390).Add(corner)) {
					t.Errorf("on grey %d, the quarter at %v is the same for %v", grey, corner, other)
				}
			}
		}
	}
	own, other := stamp.On(filled(1, 1, 0)), others[0].On(filled(1, 1, 0))
	if end := own.Rect.Max; end.X < leastWidth || !differsIn(own, other, image.Rect(0, 0, end.X, 20)) || !differsIn(own, other, image.Rect(0, end.Y-14, end.X, end.Y)) {
		t.Errorf("a picture of one pixel becomes %v, or lacks the label above or below", own.Rect)
	}
}

func TestLettersOfOtherScripts(t *testing.T) {
	_, has := proportional.ResolveFace('س').NominalGlyph('س')
	testenv.Need(t, "a font with Arabic letters", has)
	set := func(parts ...string) *line {
		l := &line{}
		for _, part := range parts {
			l.add(proportional, part)
		}
		return l
	}
	same := func(a, b *line) bool {
		return slices.EqualFunc(a.mask(20, 0).Pix, b.mask(20, 0).Pix, func(x, y uint8) bool { return max(x, y)-min(x, y) < 16 })
	}
	if same(set("س"), set("م")) || same(set("سم"), set("م", "س")) {
		t.Error("Arabic letters are boxes, or are not joined")
	}
	if !same(set("אב12"), set("12", "ב", "א")) {
		t.Error("Hebrew is not set from right to left")
	}
	if !same(set("\u202e", "abc"), set("abc")) {
		t.Error("one part turns the next")
	}
}

func TestEncoding(t *testing.T) {
	grey, colour, photograph := filled(64, 50, 0xff), filled(64, 50, 0xff), filled(64, 50, 0xff)
	grey.Set(3, 49, color.Gray{Y: 7})
	colour.Set(63, 49, color.RGBA{1, 2, 3, 0xff})
	random := rand.New(rand.NewPCG(1, 2))
	for i := 0; i < len(photograph.Pix); i += 4 {
		photograph.Pix[i] = uint8(random.Uint32())
	}
	for page, want := range map[*image.RGBA]string{grey: "png", colour: "png", photograph: "jpeg"} {
		file, err := Encode(page)
		if err != nil {
			t.Fatal(err)
		}
		decoded, format, err := image.Decode(bytes.NewReader(file))
		if err != nil || format != want || decoded.Bounds() != page.Rect {
			t.Fatalf("got %s, %v, want %s", format, err, want)
		}
		again := image.NewRGBA(page.Rect)
		if draw.Draw(again, again.Rect, decoded, image.Point{}, draw.Src); want == "png" && differsIn(page, again, page.Rect) {
			t.Error("a PNG does not give back its pixels")
		}
	}
}
