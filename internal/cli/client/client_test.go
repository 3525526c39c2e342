package client

import "testing"

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"Drive.Example.org":                  "https://drive.example.org",
		" https://drive.example.org:443/dav": "https://drive.example.org",
		"HTTP://127.0.0.1:8080/api/v1/":      "http://127.0.0.1:8080",
		"http://[::1]:80":                    "http://[::1]",
		"http://drive.example.org:443":       "http://drive.example.org:443",
		"https://me:secret@example.org":      "",
		"ftp://example.org":                  "",
		"":                                   "",
	} {
		if got, err := ParseAddress(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestExposed(t *testing.T) {
	for address, want := range map[string]bool{
		"http://127.0.0.1:8080": false, "http://localhost": false, "http://[::1]": false, "https://example.org": false,
		"http://example.org": true, "http://192.0.2.1": true, "http://localhost.example.org": true,
	} {
		if got := (&Client{address: address}).Exposed(); got != want {
			t.Errorf("%s: got %v", address, got)
		}
	}
}
