package tlsfiles_test

import (
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
	"simpan/internal/tlsfiles"
)

func TestACertificateReadsTheSameHoweverSaved(t *testing.T) {
	dir := t.TempDir()
	made := harness.NewCertificate(t, dir)
	clean, err := os.ReadFile(made.CertFile)
	testenv.Must(t, err)
	block, _ := pem.Decode(clean)
	windows := strings.ReplaceAll(string(clean), "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	testenv.Must(t, err)
	for form, content := range map[string]string{
		"DER": string(block.Bytes), "a mark": "\uFEFF" + windows, "UTF-16": wide, "a heading": "subject=x\n" + windows,
		"carriage returns": strings.ReplaceAll(string(clean), "\n", "\r"),
	} {
		path := filepath.Join(dir, "saved")
		testenv.Must(t, os.WriteFile(path, []byte(content), 0o600))
		if roots, err := tlsfiles.Authority(path); err != nil || !roots.Equal(made.Client.RootCAs) {
			t.Errorf("an authority with %s: %v", form, err)
		}
		if _, err := tlsfiles.Pair(path, made.KeyFile); err != nil {
			t.Errorf("a pair with %s: %v", form, err)
		}
	}
	if _, err := tlsfiles.Authority(made.KeyFile); err == nil {
		t.Error("a key passed for a certificate")
	}
}

func TestAKeyThatCannotBeUsedSaysHowToConvertIt(t *testing.T) {
	chain, err := os.ReadFile(harness.NewCertificate(t, t.TempDir()).CertFile)
	testenv.Must(t, err)
	sealed := []byte{0x30, 0x82, 0x09, 0x51, 0x02, 0x01, 0x03}
	for advice, key := range map[string][]byte{
		"openssl pkcs12": sealed,
		"openssl pkey":   pem.EncodeToMemory(&pem.Block{Type: "ENCRYPTED PRIVATE KEY", Bytes: sealed}),
	} {
		if _, err := tlsfiles.ParsePair(chain, key); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("got %v, want %s", err, advice)
		}
	}
}
