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

func TestAnAuthorityReadsTheSameHoweverSaved(t *testing.T) {
	dir := t.TempDir()
	made := harness.NewCertificate(t, dir)
	clean, err := os.ReadFile(made.CertFile)
	testenv.Must(t, err)
	block, _ := pem.Decode(clean)
	windows := strings.ReplaceAll(string(clean), "\n", "\r\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	testenv.Must(t, err)
	for form, content := range map[string]string{"DER": string(block.Bytes), "a mark": "\uFEFF" + windows, "UTF-16": wide, "a heading": "subject=x\n" + windows} {
		path := filepath.Join(dir, "saved")
		testenv.Must(t, os.WriteFile(path, []byte(content), 0o600))
		if roots, err := tlsfiles.Authority(path); err != nil || !roots.Equal(made.Client.RootCAs) {
			t.Errorf("with %s: %v", form, err)
		}
	}
	if _, err := tlsfiles.Authority(made.KeyFile); err == nil {
		t.Error("a key passed for a certificate")
	}
}
