package config_test

import (
	"bytes"
	"encoding/base64"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"simpan/internal/config"
)

func readRepositoryFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("../../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestExampleHasEverySetting(t *testing.T) {
	example := readRepositoryFile(t, "configs/simpan.yaml")
	asShipped := load(t, "--config", writeFile(t, example))
	if asShipped.File = ""; !reflect.DeepEqual(asShipped, load(t)) {
		t.Errorf("the example as shipped changes a default: %+v", asShipped)
	}

	enabled := regexp.MustCompile(`(?m)^#([a-z])`).ReplaceAllString(example, "$1")
	if c := load(t, "--config", writeFile(t, enabled)); c.S3.Bucket != "simpan" || len(c.TrustedProxies) != 2 {
		t.Errorf("the example with every key enabled gives %+v", c)
	}
	for _, setting := range config.Settings() {
		want := "\n" + setting.Key + ":"
		if setting.Default != "" && !strings.HasPrefix(setting.Default, "https:") {
			want += " " + setting.Default + "\n"
		}
		if setting.Key != "" && !strings.Contains(enabled, want) {
			t.Errorf("configs/simpan.yaml lacks %q", strings.TrimSpace(want))
		}
	}
}

func TestEverySettingHasHelp(t *testing.T) {
	parser, err := config.Parser(&config.Config{})
	if err != nil {
		t.Fatal(err)
	}
	for _, flag := range parser.Model.Flags {
		if flag.Help == "" || flag.Hidden {
			t.Errorf("--help does not explain --%s", flag.Name)
		}
	}
}

func TestManualAndExamplesNameOnlyRealSettings(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("found no pages of the manual: %v", err)
	}
	paths := []string{"README.md", "configs/compose.yaml", "configs/nginx.conf", "configs/Caddyfile", "Dockerfile"}
	for _, page := range pages {
		paths = append(paths, "docs/"+filepath.Base(page))
	}
	for _, path := range paths {
		named := regexp.MustCompile(`SIMPAN_[A-Z0-9_]+`).FindAllString(readRepositoryFile(t, path), -1)
		if unknown := config.UnknownVariables(named); len(unknown) > 0 {
			t.Errorf("%s names %v", path, unknown)
		}
	}
}

func TestComposeNodesHaveValidSettings(t *testing.T) {
	var compose struct {
		Services map[string]struct {
			Environment    map[string]string
			Volumes, Tmpfs []string
		}
	}
	if err := yaml.Unmarshal([]byte(readRepositoryFile(t, "configs/compose.yaml")), &compose); err != nil {
		t.Fatal(err)
	}
	secret := base64.StdEncoding.EncodeToString(bytes.Repeat([]byte{1}, config.KeyLength))
	for name, value := range compose.Services["node2"].Environment {
		t.Setenv(name, os.Expand(value, func(reference string) string {
			if _, fallback, ok := strings.Cut(reference, ":-"); ok {
				return fallback
			}
			return secret
		}))
	}
	if c := load(t); c.DatabaseURL == "" || c.MasterKey == "" {
		t.Errorf("the nodes would not share their state: %+v", c)
	}
	// The image works in its volume, and the default data directory is below that.
	for _, name := range []string{"node1", "node2"} {
		if node := compose.Services[name]; !slices.Contains(node.Volumes, "blobs:/var/lib/simpan") || !slices.Contains(node.Tmpfs, "/tmp") {
			t.Errorf("%s lacks the shared blobs or a temporary directory: %+v", name, node)
		}
	}
}
