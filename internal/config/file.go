package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"simpan/internal/codepage"
)

// readText reads a file in any encoding that a common editor saves. One that is not Unicode is assumed to be Windows-1252.
func readText(path string) (text string, assumed bool, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", false, err
	}
	from := unicode.UTF8BOM
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), len(data) > 1 && data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		from, assumed = charmap.Windows1252, true
	}
	data, err = from.NewDecoder().Bytes(data)
	return string(data), assumed, err
}

// FileIsUnicode is false if the settings came from a file whose encoding had to be assumed.
func (c *Config) FileIsUnicode() bool {
	_, assumed, _ := readText(c.File) // without a file nothing was assumed
	return !assumed
}

// pastedKey is a key whose colon has a no-break space after it, as in text copied from a web page. YAML would take the
// line for plain text, and blame the next one.
var pastedKey = regexp.MustCompile(`(?m)^( *[\w-]+:)\x{A0}+`)

// readFile returns the file's values by flag name. They stay text, so that a
// password such as 007 or "no" is not reinterpreted.
func readFile(path string, settings []Setting) (map[string]given, error) {
	text, assumed, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("read the settings file: %w", err)
	}
	file := fileReader{path: path, assumed: assumed, settings: settings, values: map[string]given{}}
	decoder := yaml.NewDecoder(strings.NewReader(pastedKey.ReplaceAllString(text, "$1 ")))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return file.values, errors.Join(file.problems...)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		switch root := document.Content[0]; {
		case root.Kind == yaml.MappingNode:
			file.readMapping("", root)
		case !isNull(root):
			return nil, fmt.Errorf("%s:%d: expected lines of the form \"key: value\"", path, root.Line)
		}
	}
}

type fileReader struct {
	path     string
	assumed  bool // its encoding
	settings []Setting
	values   map[string]given
	problems []error
}

// readMapping joins nested keys, so "s3: {bucket: x}" means "s3_bucket: x".
func (f *fileReader) readMapping(prefix string, mapping *yaml.Node) {
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, value := prefix+pair[0].Value, pair[1]
		if value.Kind == yaml.MappingNode && len(value.Content) > 0 {
			f.readMapping(key+"_", value)
			continue
		}
		source := fmt.Sprintf("%s:%d: %s", f.path, pair[0].Line, key)
		if err := f.readValue(key, source, value); err != nil {
			f.problems = append(f.problems, fmt.Errorf("%s: %w", source, err))
		}
	}
}

func (f *fileReader) readValue(key, source string, value *yaml.Node) error {
	key = strings.TrimPrefix(strings.ToLower(strings.ReplaceAll(key, "-", "_")), strings.ToLower(variablePrefix))
	index := slices.IndexFunc(f.settings, func(s Setting) bool { return s.Key != "" && s.Key == key })
	if index < 0 {
		return errors.New("unknown key")
	}
	flag := f.settings[index].Flag
	if _, repeated := f.values[flag]; repeated {
		return errors.New("set twice")
	}
	items := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		items = value.Content
	}
	var texts []string
	for _, item := range items {
		if item.Kind == yaml.AliasNode {
			item = item.Alias
		}
		if item.Kind != yaml.ScalarNode {
			return errors.New("expected a value or a list of values")
		}
		if !isNull(item) {
			texts = append(texts, item.Value)
		}
	}
	text := strings.Join(texts, ",")
	if f.assumed && codepage.Doubt(text) >= 0 {
		return errors.New("the file is not UTF-8, and this value does not read as Windows-1252; save the file as UTF-8")
	}
	if text != "" {
		f.values[flag] = given{text, source}
	}
	return nil
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }
