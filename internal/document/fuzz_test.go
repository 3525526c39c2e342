package document

import (
	"archive/zip"
	"bufio"
	"bytes"
	"image"
	"image/jpeg"
	"io"
	"os"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/image/tiff"

	"simpan/internal/document/compound"
	"simpan/internal/document/content"
	"simpan/internal/document/mail"
	"simpan/internal/document/office"
	"simpan/internal/document/picture"
	"simpan/internal/document/plain"
	"simpan/internal/document/rtf"
	"simpan/internal/testenv/budget"
)

// wantReadable runs a reader in this process, where the fuzzer can follow it, and wants what it finds to be fit to store.
func wantReadable(t *testing.T, size int, read func(*content.Collector)) {
	const limit = 64 << 10
	found := content.NewCollector(limit, func() bool { return false })
	budget.Within(t, size, func() { read(found) })
	if text := found.Text(); len(text) > limit {
		t.Errorf("%d bytes of text", len(text))
	}
	for _, text := range append(found.Lines, found.Text()) {
		if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
			t.Errorf("%+q is not text", text)
		}
	}
}

// wantCompoundReadable lets a reader run off the end of its data, which is how those of binary formats find damage.
func wantCompoundReadable(t *testing.T, file []byte) {
	wantReadable(t, len(file), func(found *content.Collector) {
		new(server).readOne(Office, append([]byte(compound.Magic), file[8:]...), false, found)
	})
}

// fuzzStreams changes streams within a sound container, so that the fuzzer's time goes to their own reader.
func fuzzStreams(f *testing.F, sample, first, second string) {
	_, file := saved(sample)
	root := must(compound.Open(file))
	seed := []string{string(root.Child(first).Bytes()), string(root.Child(second).Bytes())}
	if got := read(Office, compoundOf(first, seed[0], second, seed[1])); got.Text == "" {
		f.Fatalf("the seed is not read: %+v", got)
	}
	f.Add(seed[0], seed[1])
	f.Fuzz(func(t *testing.T, one, two string) {
		if len(one)+len(two) < mostInCompound {
			wantCompoundReadable(t, compoundOf(first, one, second, two))
		}
	})
}

// mostInCompound is how much fits in a file of compoundOf.
const mostInCompound = 56 << 10

func FuzzWord(f *testing.F) { fuzzStreams(f, "paper.doc", "worddocument", "1table") }

func FuzzExcel(f *testing.F) {
	fuzzStreams(f, "accounts.xls", "workbook", "documentsummaryinformation")
}

func FuzzPowerPoint(f *testing.F) {
	fuzzStreams(f, "briefing.ppt", "powerpoint document", "current user")
}

func FuzzOutlook(f *testing.F) {
	f.Add("0037001F", wide("Mesyuarat"), "")
	f.Add("8003001F", wide(labelHeader), strings.Repeat("\x00", 32)+"\x03\x00\xfd\x3f\x00\x00\x00\x00\xe4\x04\x00\x00\x00\x00\x00\x00")
	f.Add("10130102", "<p>sila hadir", "")
	f.Add("10090102", "........LZFu....\x01\x00\x04 kanak-\x05\x0d\x63}\x0e\x20", "")
	f.Fuzz(func(t *testing.T, tag, value, fixed string) {
		const attachment = "__attach_version1.0_#00000000/"
		if len(tag) == 8 && !strings.Contains(tag, "/") && 2*len(value)+len(fixed) < mostInCompound {
			wantCompoundReadable(t, compoundOf("__properties_version1.0", fixed, "__substg1.0_"+tag, value, attachment+"__substg1.0_"+tag, value))
		}
	})
}

func FuzzCompoundFile(f *testing.F) {
	_, workbook := saved("accounts.xls")
	f.Add(workbook)
	f.Add(compoundOf("ole10native", "......a.txt\x00b\x00....\x01\x00\x00\x00c\x04\x00\x00\x00text", "pool/object/package", "PK"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if len(file) >= len(compound.Magic) {
			wantCompoundReadable(t, file)
		}
	})
}

// fuzzPackages changes one part at a time of saved packages.
func fuzzPackages(f *testing.F, samples ...string) {
	type place struct {
		parts []string
		index int
	}
	var places []place
	for _, sample := range samples {
		_, file := saved(sample)
		var parts []string
		for _, part := range must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
			if extension := path.Ext(part.Name); (extension == ".xml" || extension == ".rels") && !strings.Contains(part.Name, "Layout") && !strings.Contains(part.Name, "theme") {
				parts = append(parts, part.Name, string(must(io.ReadAll(must(part.Open())))))
			}
		}
		for i := 1; i < len(parts); i += 2 {
			f.Add(uint8(len(places)), parts[i])
			places = append(places, place{parts, i})
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, part string) {
		at := places[int(which)%len(places)]
		file := zipOf(slices.Replace(slices.Clone(at.parts), at.index, at.index+1, part)...)
		wantReadable(t, len(file), func(found *content.Collector) { office.ReadPackage(file, found) })
	})
}

func FuzzOpenXML(f *testing.F) { fuzzPackages(f, "paper.docx", "accounts.xlsx", "briefing.pptx") }

func FuzzOpenDocument(f *testing.F) {
	for _, name := range []string{"paper.fodt", "accounts.fods", "briefing.fodp"} {
		f.Add(must(os.ReadFile("testdata/source/" + name)))
	}
	fuzzReader(f, office.IsFlat, office.ReadFlat)
}

func fuzzReader(f *testing.F, is func([]byte) bool, read func([]byte, *content.Collector)) {
	f.Fuzz(func(t *testing.T, file []byte) {
		if is(file) {
			wantReadable(t, len(file), func(found *content.Collector) { read(file, found) })
		}
	})
}

func FuzzRTF(f *testing.F) {
	_, paper := saved("paper.rtf")
	f.Add(paper)
	f.Add([]byte(`{\rtf1\ansicpg936{\fonttbl{\f0\fcharset134 A;}}{\header SULIT}\f0\'c4\'ea\uc2\u24180??\bin2 ab{\*\objdata 0105}{\pict\pngblip 8950}\par}`))
	fuzzReader(f, rtf.Is, rtf.Read)
}

func FuzzMail(f *testing.F) {
	f.Add([]byte("From: =?gbk?B?xOo=?= <a@example.com>\r\nmsip_labels: " + labelHeader + "\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n" +
		"--b\r\nContent-Type: text/html; charset=latin1\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n<p>caf=E9\r\n" +
		"--b\r\nContent-Type: message/rfc822\r\n\r\nSubject: inner\r\n\r\ntext\r\n" +
		"--b\r\nContent-Type: application/ms-tnef; name=winmail.dat\r\nContent-Transfer-Encoding: base64\r\n\r\neJ8+IgEAAg+ABgACAAAAYWLDAA==\r\n--b--\r\n"))
	f.Add([]byte("Subject: uuencoded\n\nbegin 644 a.txt\n#86)C\n`\nend\n"))
	fuzzReader(f, func(file []byte) bool { return mail.Is(file, true) }, mail.Read)
}

func FuzzTextAndCodePages(f *testing.F) {
	for _, text := range []string{"caf\xe9 cr\xe8me", "\xc4\xea\xb6\xc8\xb1\xa8\xb8\xe6", "\xff\xfe" + wide("年度"), "\x1b$BG/\x1b(B", "+/v8-a"} {
		f.Add([]byte(text), false)
	}
	f.Add([]byte("<meta charset=koi8-r><header>SULIT</header><table><tr><td>\xc1&amp;<script>a</script>"), true)
	f.Fuzz(func(t *testing.T, file []byte, isHTML bool) {
		wantReadable(t, len(file), func(found *content.Collector) { plain.Read(file, isHTML, found) })
		wantReadable(t, len(file), func(found *content.Collector) { plain.ReadLikeliest(file, isHTML, found) })
	})
}

// The pixels are the libraries' to decode. Finding the pages and their orientation is ours.
func FuzzPictures(f *testing.F) {
	var scan, photograph bytes.Buffer
	pixels := image.NewGray(image.Rect(0, 0, 2, 2))
	must(0, tiff.Encode(&scan, pixels, nil))
	must(0, jpeg.Encode(&photograph, pixels, nil))
	f.Add(scan.Bytes())
	f.Add(append([]byte("\xff\xd8\xff\xe1\x00\x22Exif\x00\x00II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00\x00"), photograph.Bytes()[2:]...))
	fuzzReader(f, picture.Is, func(file []byte, found *content.Collector) { picture.Read(file, false, found) })
}

// A worker that a document has taken over can send anything.
func FuzzWorkersAnswer(f *testing.F) {
	var sound bytes.Buffer
	must(0, sendAnswer(&sound, answer{Problem: Damaged, Scans: 1, Markings: Markings{Lines: []string{"SULIT"}, Labels: []Label{{ID: labelID}}}}, []byte("text")))
	f.Add(sound.Bytes())
	f.Add([]byte(`{"Length":9223372036854775807}` + "\n"))
	f.Fuzz(func(t *testing.T, sent []byte) {
		limits := Limits{TextBytes: 100, FileBytes: 1000}
		budget.Within(t, len(sent), func() {
			a, payload, err := receiveAnswer(bufio.NewReader(bytes.NewReader(sent)), limits)
			if err != nil {
				return
			}
			var relayed bytes.Buffer
			must(0, sendAnswer(&relayed, a, payload))
			again, same, err := receiveAnswer(bufio.NewReaderSize(&relayed, longestLine), limits)
			if len(payload) > 1000 || err != nil || !bytes.Equal(same, payload) || !reflect.DeepEqual(again, a) {
				t.Errorf("%+v and %d bytes came back as %+v and %d: %v", a, len(payload), again, len(same), err)
			}
		})
	})
}
