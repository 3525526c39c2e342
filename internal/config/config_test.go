package config_test

import (
	"bytes"
	"encoding/base64"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"simpan/internal/config"
)

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "simpan.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func parse(flags ...string) (c config.Config, err error) {
	parser, err := config.Parser(&c)
	if err == nil {
		_, err = parser.Parse(flags)
	}
	return c, err
}

func load(t *testing.T, flags ...string) config.Config {
	t.Helper()
	c, err := parse(flags...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDefaults(t *testing.T) {
	c := load(t)
	if c.Listen != "127.0.0.1:8080" || c.DataDir != "./data" || c.AdminEmail != "admin@localhost" ||
		c.ApproverIndependenceDays != 30 || c.SuperAdminMode {
		t.Errorf("defaults: %+v", c)
	}
	if c.Limits != config.DefaultLimits() {
		t.Errorf("limits are %+v, DefaultLimits gives %+v", c.Limits, config.DefaultLimits())
	}
}

func TestFlagBeatsVariableBeatsFile(t *testing.T) {
	t.Setenv("SIMPAN_CONFIG", writeFile(t,
		"listen: ':1'\ndata_dir: file\nmax_ranges: 3\nsuper_admin_mode: true\ntrusted_proxies: [10.0.0.0/8]\n"))
	t.Setenv("SIMPAN_LISTEN", ":2")
	t.Setenv("SIMPAN_DATA_DIR", "variable")
	t.Setenv("SIMPAN_MAX_RANGES", "")
	t.Setenv("SIMPAN_SUPER_ADMIN_MODE", "false")
	t.Setenv("SIMPAN_TRUSTED_PROXIES", "192.0.2.1, 2001:db8::1/32")
	c := load(t, "--listen=:3")
	if c.Listen != ":3" || c.DataDir != "variable" || c.Limits.Ranges != 3 || c.SuperAdminMode {
		t.Errorf("got %+v", c)
	}
	want := []netip.Prefix{netip.MustParsePrefix("192.0.2.1/32"), netip.MustParsePrefix("2001:db8::/32")}
	if !slices.Equal(c.TrustedProxies, want) {
		t.Errorf("proxies are %v, want %v", c.TrustedProxies, want)
	}
}

func TestFileReadsTheSameHoweverSaved(t *testing.T) {
	const clean = "# settings\ndata_dir: données\nadmin_password: 007\nmax_file_bytes: 2GiB\ntrusted_proxies:\n  - 10.0.0.0/8\n  - ::1\n"
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	want := load(t, "--data-dir=données", "--admin-password=007", "--max-file-bytes=2147483648", "--trusted-proxies=10.0.0.0/8,::1")
	for name, content := range map[string]string{
		"clean":              clean,
		"CRLF":               encode(unicode.UTF8),
		"BOM":                encode(unicode.UTF8BOM),
		"UTF-16LE":           encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":   encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":       encode(charmap.Windows1252),
		"no-break spaces":    strings.ReplaceAll(clean, ": ", ":\u00a0"),
		"document markers":   "---\n" + clean + "---\n",
		"other key spelling": "Data-Dir: données\nSIMPAN_ADMIN_PASSWORD: 007\nmax:\n  file_bytes: 2 gib\nlisten:\ntrusted_proxies: 10.0.0.0/8 ::1\n",
	} {
		got := load(t, "--config", writeFile(t, content))
		if got.File = ""; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestErrorsNameTheSetting(t *testing.T) {
	for content, want := range map[string]string{
		"listen: ':1'\nlisen: x":            "simpan.yaml:2: lisen: unknown key",
		"s3:\n  buckett: x":                 "s3_buckett: unknown key",
		"config: other.yaml":                "config: unknown key",
		"listen: ':1'\nLISTEN: ':2'":        "LISTEN: set twice",
		"max_ranges: many":                  "simpan.yaml:1: max_ranges",
		"max_file_bytes: huge":              "max_file_bytes: expected a size",
		"trusted_proxies: [proxy.example]":  "trusted_proxies: expected an address",
		"listen=:80":                        "key: value",
		"listen: [":                         "simpan.yaml",
		"listen: 8080":                      "SIMPAN_LISTEN",
		"max_ranges: 0":                     "SIMPAN_MAX_RANGES",
		"log_level: loud":                   "SIMPAN_LOG_LEVEL",
		"tls_cert: a.pem":                   "needs SIMPAN_TLS_KEY",
		"s3_bucket: b":                      "needs SIMPAN_S3_ENDPOINT",
		"s3_endpoint: host:9000":            "SIMPAN_S3_ENDPOINT (--s3-endpoint) must be a URL",
		"public_url: https://a.example/sub": "SIMPAN_PUBLIC_URL",
		"smtp_url: http://u:hunter2@host":   "SIMPAN_SMTP_URL",
		"master_key: hunter2":               "SIMPAN_MASTER_KEY",
		"admin_email: nobody":               "SIMPAN_ADMIN_EMAIL",
	} {
		_, err := parse("--config", writeFile(t, content))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q and no secret", content, err, want)
		}
	}
	t.Setenv("SIMPAN_STALL_TIMEOUT", "soon")
	if _, err := parse(); err == nil || !strings.Contains(err.Error(), "SIMPAN_STALL_TIMEOUT") {
		t.Errorf("got %v", err)
	}
}

func TestSubcommandsShareTheSettings(t *testing.T) {
	t.Setenv("SIMPAN_DATA_DIR", "variable")
	var cli struct {
		Check struct {
			config.Config `embed:""`
			Deep          bool
		} `cmd:""`
		Other struct {
			config.Config `embed:""`
		} `cmd:""`
	}
	parser, err := config.Parser(&cli)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := parser.Parse([]string{"check", "--deep", "--config", writeFile(t, "log_level: WARN")}); err != nil {
		t.Fatal(err)
	}
	if got := cli.Check; !got.Deep || got.DataDir != "variable" || got.LogLevel != "warn" {
		t.Errorf("got %+v", got)
	}
}

func TestKeyFileReadsTheSameHoweverSaved(t *testing.T) {
	key := bytes.Repeat([]byte{0xFB}, config.KeyLength)
	text := base64.StdEncoding.EncodeToString(key)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text + "\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{text, text + "\n", "\uFEFF" + text, wide, base64.RawURLEncoding.EncodeToString(key)} {
		if got, err := config.ReadKeyFile(writeFile(t, content)); err != nil || !bytes.Equal(got, key) {
			t.Errorf("%q: got %x, %v", content, got, err)
		}
	}
}

func TestUnknownVariables(t *testing.T) {
	got := config.UnknownVariables([]string{"HOME=/", "SIMPAN_S3_BUCKET=b", "SIMPAN_S3_BUKET=b", "SIMPAN_TEST_BINARY=x"})
	if !slices.Equal(got, []string{"SIMPAN_S3_BUKET"}) {
		t.Errorf("got %v", got)
	}
}

func TestAValueInAnotherCodePageIsRefused(t *testing.T) {
	parser, err := config.Parser(&config.Config{})
	if err != nil {
		t.Fatal(err)
	}
	const russian = "\xEF\xE0\xF0\xEE\xEB\xFC"
	_, err = parser.Parse([]string{"--config", writeFile(t, "listen: :80\nadmin_password: "+russian+"2026\n")})
	if err == nil || !strings.Contains(err.Error(), ":2: admin_password: the file is not UTF-8") {
		t.Errorf("a password: %v", err)
	}
	if got := load(t, "--config", writeFile(t, "listen: :80 # "+russian+"\n")); got.Listen != ":80" {
		t.Errorf("a comment: %+v", got)
	}
}
