// Package widget holds what the console's templates build their controls from: fields, buttons, notes and QR codes.
package widget

import (
	"html/template"

	"simpan/internal/console/format"
)

// Functions is what a template calls to start and refine them.
func Functions() template.FuncMap {
	return template.FuncMap{
		"as": withType, "hint": withHint, "example": withExample, "autocomplete": withAutocomplete, "required": required,
		"focused": focused, "choice": withChoice, "choices": withChoices, "value": withValue,
		"button": newButton, "icon": withIcon, "class": withClass, "confirm": withQuestion, "bare": bare,
		"note": newNote,
	}
}

// button is a form that is only a button.
type button struct {
	Action, Label, Icon, Class, Question string
	// Bare shows the icon alone.
	Bare bool
}

func newButton(label string, action ...any) button {
	return button{Label: label, Action: format.Join(action...)}
}
func withIcon(icon string, b button) button     { b.Icon = icon; return b }
func withClass(class string, b button) button   { b.Class = class; return b }
func withQuestion(text string, b button) button { b.Question = text; return b }
func bare(icon string, b button) button         { b.Icon, b.Bare = icon, true; return b }

// note is an empty state, or a text to copy.
type note struct{ Icon, Title, Text string }

func newNote(icon, title, text string) note { return note{icon, title, text} }
