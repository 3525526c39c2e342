package cli

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func newParser(t *testing.T) *kong.Kong {
	var grammar struct {
		Commands `embed:""`
		Audit    AuditCommands `cmd:""`
	}
	parser, err := kong.New(&grammar, Help())
	if err != nil {
		t.Fatal(err)
	}
	return parser
}

func TestExamplesParse(t *testing.T) {
	text, parser := "", newParser(t)
	for _, page := range []string{"api.md", "drive.md", "administration.md", "sync.md"} {
		manual, err := os.ReadFile("../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		text += string(manual)
	}
	for _, command := range parser.Model.Children {
		if command.Name != "audit" && !strings.Contains(command.Detail, "\tsimpan "+command.Name) {
			t.Errorf("simpan %s has no example", command.Name)
		}
		text += "\n" + command.Detail
		for _, below := range command.Children {
			text += "\n" + below.Detail
		}
	}
	examples := regexp.MustCompile(`(?m)^\t?simpan ([^<>|#\n]+)`).FindAllStringSubmatch(text, -1)
	if len(examples) < 50 {
		t.Fatalf("found only %d examples", len(examples))
	}
	argument := regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	for _, example := range examples {
		arguments := argument.FindAllString(example[1], -1)
		for i := range arguments {
			arguments[i] = strings.Trim(arguments[i], `"'`)
		}
		if _, err := parser.Parse(arguments); err != nil {
			t.Errorf("%s: %v", example[0], err)
		}
	}
}

func TestSubcommandInheritsItsExamples(t *testing.T) {
	command, err := newParser(t).Parse([]string{"groups", "members", "x"})
	if err != nil {
		t.Fatal(err)
	}
	if got := command.Selected().Detail; got != "Examples:\n\n\tsimpan groups members Auditors" {
		t.Errorf("got %q", got)
	}
}
