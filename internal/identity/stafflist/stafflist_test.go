package stafflist_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"simpan/internal/identity/stafflist"
	"simpan/internal/testenv/budget"
)

const clean = `email,full_name,role,department,supervisor,organization,external_id
zoe@example.org,Zoë O’Neil,officer,"Tax & ""Audit""",siti@example.org,0042,00123
siti@example.org,Siti Aminah,director,,,,00007
`

func encoded(t *testing.T, to encoding.Encoding, text string) string {
	t.Helper()
	raw, err := to.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestAListReadsTheSameHoweverSaved(t *testing.T) {
	want := []stafflist.Row{
		{Email: "zoe@example.org", FullName: "Zoë O’Neil", Role: "officer", Department: `Tax & "Audit"`,
			Supervisor: "siti@example.org", Organization: "0042", ExternalID: "00123"},
		{Email: "siti@example.org", FullName: "Siti Aminah", Role: "director", ExternalID: "00007"},
	}
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	header, _, _ := strings.Cut(clean, "\n")
	for name, file := range map[string]string{
		"clean":                 clean,
		"with a mark":           "\uFEFF" + clean,
		"Excel's Unicode text":  encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"UTF-16BE":              encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 without a mark": encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":          encoded(t, charmap.Windows1252, with(",", ";")),
		"decomposed":            norm.NFD.String(clean),
		"old Mac lines":         with("\n", "\r"),
		"padded with NUL":       with("Aminah", "Aminah\x00\x00"),
		"full-width letters":    with("director", "ｄｉｒｅｃｔｏｒ", "00007", "０0007"),
		"a sep line":            "sep=;\n" + with(",", ";"),
		"a title":               "Staff list, by email\n\"As of 1 May,,\n,,\n" + clean,
		"stray spaces":          with(",", " , ", "\n", "\u00A0\n ", "Siti ", "Siti  "),
		"empty rows":            with("\n", "\n\n,,,,,,\n"),
		"trailing separators":   with("\n", ",,\n"),
		"a sheet's full width":  with("\n", strings.Repeat(",", 16_382)+"\n"),
		"many empty lines":      with("00123\n", "00123"+strings.Repeat("\n", 300<<10)),
		"dashes for nothing":    with("director,,,,", "director,,-,–,"),
		"a repeated header":     clean + header,
		"titles as typed":       with("email,", "E-Mail,", "full_name", "\"Full\nName\"", "organization", "ORGANISATION", "external_id", "External ID"),
		"guarded zeros":         with("00123", `="00123"`, "00007", "'00007"),
		"addresses as links":    with(",siti@example.org", ",Siti <siti@example.org>", "zoe@", "mailto:zoe@"),
		"other order and more columns": "external_id,notes,role,email,organization,supervisor,department,full_name\n" +
			"00123,\"two\nlines\",officer,zoe@example.org,0042,siti@example.org,Tax & \"Audit\",Zoë O’Neil\n00007,,director,siti@example.org,,,,Siti Aminah",
	} {
		list := stafflist.Read([]byte(file), "")
		for i := range list.Rows {
			list.Rows[i].Number = 0
		}
		if !slices.Equal(list.Rows, want) || list.Errors != nil {
			t.Errorf("%s: %+v", name, list)
		}
	}
}

func TestADeclaredCodePage(t *testing.T) {
	for charset, c := range map[string]struct {
		encoding.Encoding
		name string
	}{
		"windows-1251": {charmap.Windows1251, "Ольга"}, "Big5": {traditionalchinese.Big5, "許功蓋"}, "cp1256": {charmap.Windows1256, "علي"},
		"mac-roman": {charmap.Macintosh, "María"}, "cp850": {charmap.CodePage850, "José"}, "windows-1252": {charmap.Windows1252, "Þór"},
	} {
		list := stafflist.Read([]byte(encoded(t, c, "email,full_name\na@example.org,"+c.name)), charset)
		if len(list.Rows) != 1 || list.Rows[0].FullName != c.name || list.AssumedCharset != "" {
			t.Errorf("%s: %+v", charset, list)
		}
	}
}

func TestAPlaceholderIsNoStaffNumber(t *testing.T) {
	for cell, want := range map[string]string{
		"-": "", "—": "", "?": "", "0": "", "'0000": "", "N/A": "", "#N/A": "", "n.a.": "", "NULL": "", "Tiada": "", "T/B": "", "XXX": "", "０": "",
		"007": "007", "X1": "X1", "NA-12": "NA-12", "ali.hassan": "ali.hassan",
	} {
		rows := stafflist.Read([]byte("email,external_id,supervisor\na@example.org,"+cell+","+cell), "").Rows
		if len(rows) != 1 || rows[0].ExternalID != want || rows[0].Supervisor != want {
			t.Errorf("%s: %+v", cell, rows)
		}
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	const header = "Title\n\nemail,full_name,external_id\n"
	commas := strings.Repeat(",", 300<<10)
	for file, want := range map[string]stafflist.RowError{
		"":                  {Row: 0, Message: "no header row"},
		"a@example.org,A\n": {Row: 0, Message: "no header row"},
		"PK\x03\x04":        {Row: 0, Message: "workbook"},
		"\x00\x00\x00\x00":  {Row: 0, Message: "no header row"},
		header + "a@example.org,\xB3\xD2\xB2\xDC,1\n":                   {Row: 0, Message: "line 4 does not read"},
		header + "a@example.org,René R\xE9,1\n":                         {Row: 0, Message: "line 4 does not read"},
		header + "a@example.org,\xB3\x5C\xA5\x5C,1\n":                   {Row: 0, Message: "name its charset"},
		header + "a@example.org,?? Tan,1\n":                             {Row: 4, Message: "lost in saving"},
		"email" + commas:                                                {Row: 1, Message: "longer than"},
		header + commas:                                                 {Row: 4, Message: "longer than"},
		header + strings.Repeat("\"\n\",", 100_000):                     {Row: 4, Message: "longer than"},
		"x\nemail,E-mail,role\n":                                        {Row: 2, Message: "two columns"},
		header + "a@example.org,\"A,1\nb@example.org,B,2\n":             {Row: 4, Message: "not closed"},
		header + "\na@example.org,A,1.23457E+11\n":                      {Row: 5, Message: "rounded"},
		header + "a@example.org,Zo\uFFFD,1\n":                           {Row: 4, Message: "lost in saving"},
		header + strings.Repeat("a@example.org\n", stafflist.MaxRows+1): {Row: 0, Message: "at most"},
	} {
		errors := stafflist.Read([]byte(file), "").Errors
		if len(errors) != 1 || errors[0].Row != want.Row || !strings.Contains(errors[0].Message, want.Message) {
			t.Errorf("%.80q: got %v, want %v", file, errors, want)
		}
	}
}

func FuzzStaffLists(f *testing.F) {
	f.Add([]byte(clean))
	f.Add([]byte("sep=;\r\nSenarai Staf\r\nE-mel;Nama\r\na@example.org;\"Jos\xe9 \"\"J\"\"\"\r\n"))
	f.Add([]byte("\xff\xfee\x00m\x00a\x00i\x00l\x00\t\x00n\x00a\x00m\x00e\x00\n\x00a\x00@\x00b\x00\t\x00A\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		budget.Within(t, len(file), func() {
			for _, row := range stafflist.Read(file, "").Rows {
				if row.Number < 2 || strings.ContainsAny(row.Email+row.FullName, "\x00\n") {
					t.Errorf("%+v", row)
				}
			}
		})
	})
}
