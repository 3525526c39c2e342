package doctor

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"simpan/internal/cli/screen"
	"simpan/internal/finding"
)

// Report is all that was found.
type Report struct {
	// Status is the worst of the items'.
	Status   finding.Status    `json:"status"`
	Failures int               `json:"failures"`
	Warnings int               `json:"warnings"`
	Items    []finding.Finding `json:"items"`
}

// NewReport sums findings up. They quote other programs, which may repeat what they were sent, so it takes the secrets out.
func NewReport(found []finding.Finding, secrets []string) Report {
	r := Report{Status: finding.StatusOK}
	hide := hider(secrets)
	for _, f := range found {
		f.Seen, f.Change = sentence(hide(f.Seen)), sentence(f.Change)
		r.Items = append(r.Items, f)
		switch f.Status {
		case finding.StatusFailure:
			r.Failures++
		case finding.StatusWarning:
			r.Warnings++
		}
	}
	if r.Failures > 0 {
		r.Status = finding.StatusFailure
	} else if r.Warnings > 0 {
		r.Status = finding.StatusWarning
	}
	return r
}

var plainFirstWord = regexp.MustCompile(`^[a-z]+ `)

// sentence puts text on one line, and gives an error's text the form of the others. A name at its start keeps its case.
func sentence(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	if plainFirstWord.MatchString(text) {
		text = strings.ToUpper(text[:1]) + text[1:]
	}
	if text != "" && !strings.HasSuffix(text, ".") {
		text += "."
	}
	return text
}

// hider replaces a short secret only where it is a whole word, since a gap within a known word would give it away.
func hider(secrets []string) func(string) string {
	const short = 12
	var patterns []*regexp.Regexp
	for _, secret := range secrets {
		before, after := `()`, `()`
		if len(secret) < short {
			before, after = `(^|[^\pL\pN_])`, `($|[^\pL\pN_])`
		}
		patterns = append(patterns, regexp.MustCompile(before+regexp.QuoteMeta(strings.ToValidUTF8(secret, "\uFFFD"))+after))
	}
	return func(text string) string {
		for _, pattern := range patterns {
			text = pattern.ReplaceAllString(text, "${1}***${2}")
		}
		return text
	}
}

// Print writes a line for each finding, and below it what to change.
func (r Report) Print(w io.Writer) error {
	width := 0
	for _, f := range r.Items {
		width = max(width, len(f.Subject))
	}
	var text strings.Builder
	for _, f := range r.Items {
		status := string(f.Status)
		if f.Status != finding.StatusOK {
			status = strings.ToUpper(status)
		}
		fmt.Fprintf(&text, "%-7s  %-*s  %s\n", status, width, f.Subject, screen.Safe(f.Seen))
		if f.Change != "" {
			fmt.Fprintf(&text, "%*s  -> %s\n", 9+width, "", screen.Safe(f.Change))
		}
	}
	fmt.Fprintf(&text, "\nChecks: %d. Failures: %d. Warnings: %d.\n", len(r.Items), r.Failures, r.Warnings)
	_, err := io.WriteString(w, text.String())
	return err
}
