package console

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"text/template/parse"
	"unicode"

	"simpan/internal/console/web"
	"simpan/internal/identity/catalogue"
	"simpan/internal/search"
	"simpan/internal/tenancy/settings"
	"simpan/internal/testenv"
)

func newConsole(t *testing.T) *web.Site {
	t.Helper()
	s, err := New(web.Options{})
	testenv.Must(t, err)
	return s
}

// walk visits a template's nodes.
func walk(node parse.Node, visit func(parse.Node)) {
	visit(node)
	var below []parse.Node
	branch := func(b parse.BranchNode) {
		if below = []parse.Node{b.Pipe, b.List}; b.ElseList != nil {
			below = append(below, b.ElseList)
		}
	}
	switch n := node.(type) {
	case *parse.ListNode:
		below = n.Nodes
	case *parse.ActionNode:
		below = []parse.Node{n.Pipe}
	case *parse.CommandNode:
		below = n.Args
	case *parse.IfNode:
		branch(n.BranchNode)
	case *parse.RangeNode:
		branch(n.BranchNode)
	case *parse.WithNode:
		branch(n.BranchNode)
	case *parse.TemplateNode:
		if n.Pipe != nil {
			below = []parse.Node{n.Pipe}
		}
	case *parse.PipeNode:
		for _, command := range n.Cmds {
			below = append(below, command)
		}
	}
	for _, child := range below {
		walk(child, visit)
	}
}

// sources reads the console's files that have an ending, however deep they lie.
func sources(t *testing.T, ending string) map[string]string {
	found := map[string]string{}
	testenv.Must(t, filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ending) {
			return err
		}
		source, err := os.ReadFile(name)
		found[name] = string(source)
		return err
	}))
	return found
}

// shownTexts finds every English text that the console asks to have translated.
func shownTexts(t *testing.T) (texts []string) {
	trees := map[string]*parse.Tree{}
	for name, source := range sources(t, ".html") {
		_, err := (&parse.Tree{Name: name, Mode: parse.SkipFuncCheck}).Parse(source, "", "", trees)
		testenv.Must(t, err)
	}
	for _, tree := range trees {
		walk(tree.Root, func(node parse.Node) {
			if call, ok := node.(*parse.CommandNode); ok && call.Args[0].String() == "t" {
				if literal, ok := call.Args[1].(*parse.StringNode); ok {
					texts = append(texts, literal.Text)
				}
			}
		})
	}
	marked := regexp.MustCompile(`(?:words\.Say\(|fault\.New\(fault\.\w+, |Refuse\([^,]+, |InField\([^,]+, )"([^"%]+)"\)`)
	for _, source := range sources(t, ".go") {
		for _, match := range marked.FindAllStringSubmatch(source, -1) {
			texts = append(texts, match[1])
		}
	}
	for _, p := range catalogue.All() {
		texts = append(texts, p.Description, p.Own)
	}
	texts = slices.AppendSeq(texts, maps.Values(search.Reasons()))
	for _, d := range settings.Definitions() {
		texts = append(texts, d.Description)
	}
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}

func TestEveryTextIsTranslated(t *testing.T) {
	t.Parallel()
	s := newConsole(t)
	texts, placeholder := shownTexts(t), regexp.MustCompile(`\{\d\}`)
	for _, text := range texts {
		malay := s.Languages.Match("ms").Translate(text)
		if !s.Languages.Knows(text) {
			t.Errorf("words/ms.tsv lacks %q", text)
		} else if !slices.Equal(placeholder.FindAllString(text, -1), placeholder.FindAllString(malay, -1)) {
			t.Errorf("%q has other placeholders than %q", malay, text)
		}
	}
	table, err := os.ReadFile("words/ms.tsv")
	testenv.Must(t, err)
	for line := range strings.Lines(string(table)) {
		// The operations' messages start in lower case, and are translated where they are known.
		if english, _, _ := strings.Cut(line, "\t"); !unicode.IsLower(rune(line[0])) && !slices.Contains(texts, english) {
			t.Errorf("words/ms.tsv has %q, which nothing shows", english)
		}
	}
}

func TestOneThingIsNotCountedInThePlural(t *testing.T) {
	t.Parallel()
	s := newConsole(t)
	english, plural := s.Languages[0], regexp.MustCompile(`\b1 (files|folders|items|versions|entries|days|hours|accounts|users|people)\b`)
	for _, text := range shownTexts(t) {
		if shown := english.Translate(text, "1", "1", "1"); plural.MatchString(shown) {
			t.Errorf("words/singular.go lacks the singular for %q", shown)
		}
	}
	if got := english.Translate("{0} of {1} files", "1", "21"); got != "1 of 21 files" {
		t.Errorf("got %q", got)
	}
}

func TestTemplatesHaveNoWordsOrCodeOfTheirOwn(t *testing.T) {
	t.Parallel()
	actions, tags := regexp.MustCompile(`(?s)\{\{.*?\}\}`), regexp.MustCompile(`(?s)<[^>]*>|\{\{define "attributes"\}\}.*?\n\n`)
	properNames := regexp.MustCompile(`Windows|macOS|Linux|rclone|UTC|SHA-256|openapi\.json`)
	readOut := regexp.MustCompile(` (?:title|alt|placeholder|aria-label)="([^"]*)"`)
	inline := regexp.MustCompile(`<style|<script>| style=| on[a-z]+=|https?://`)
	for name, source := range sources(t, ".html") {
		markup := actions.ReplaceAllString(source, "")
		visible := actions.ReplaceAllString(tags.ReplaceAllString(source, " "), "")
		for _, match := range readOut.FindAllStringSubmatch(markup, -1) {
			visible += " " + match[1]
		}
		if words := regexp.MustCompile(`\pL{2,}`).FindAllString(properNames.ReplaceAllString(visible, ""), -1); words != nil {
			t.Errorf("%s shows %q without translating", name, words)
		}
		if found := inline.FindString(markup); found != "" {
			t.Errorf("%s has %q, which the content security policy forbids", name, found)
		}
	}
}

func TestLanguageIsTheFirstWishThatIsSpoken(t *testing.T) {
	t.Parallel()
	languages := newConsole(t).Languages
	for want, wishes := range map[string][][]string{
		"ms": {{"ms-MY"}, {"", "fr, ms;q=0.8, en;q=0.5"}, {"zh", "MS"}},
		"en": {{}, {"en", "ms"}, {"fr"}, {";;;"}},
	} {
		for _, w := range wishes {
			if got := languages.Match(w...).Tag; got != want {
				t.Errorf("%q gave %s, want %s", w, got, want)
			}
		}
	}
	if got := languages.Match("ms").Translate("{0}, through the group {1}", "{1}", "B"); got != "{1}, melalui kumpulan B" {
		t.Errorf("a value was read as a placeholder: %q", got)
	}
}
