package widget

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"simpan/internal/identity/catalogue"
)

// Field is a labelled input. Templates get one from their form, and refine it with Functions.
type Field struct {
	ID, Name, Label, Hint, Error string
	Type, Autocomplete, Example  string
	Required, Focus              bool
	Values                       []string
	Choices                      []Choice
	// Kept marks Values as what the user typed, which outranks what is stored.
	Kept bool
}

// Choice is an option of a field.
type Choice struct{ Value, Label, Hint string }

// Value is never a password or a code, which is not sent back.
func (f Field) Value() string {
	if len(f.Values) == 0 || f.Type == "password" || f.Autocomplete == "one-time-code" {
		return ""
	}
	return f.Values[0]
}

// Has reports whether a choice is made.
func (f Field) Has(value string) bool { return slices.Contains(f.Values, value) }

func withType(name string, f Field) Field         { f.Type = name; return f }
func withHint(hint string, f Field) Field         { f.Hint = hint; return f }
func withExample(text string, f Field) Field      { f.Example = text; return f }
func withAutocomplete(what string, f Field) Field { f.Autocomplete = what; return f }
func required(f Field) Field                      { f.Required = true; return f }
func focused(f Field) Field                       { f.Focus = true; return f }

func withChoice(value, label string, f Field) Field {
	return withChoices([]Choice{{Value: value, Label: label}}, f)
}

func withChoices(choices []Choice, f Field) Field {
	if f.Choices = slices.Concat(f.Choices, choices); f.Type == "text" {
		f.Type = "select"
	}
	return f
}

// withValue sets what is stored. A switch becomes a checkbox.
func withValue(value any, f Field) Field {
	var values []string
	switch value := value.(type) {
	case bool:
		f.Type, values = "checkbox", []string{strconv.FormatBool(value)}
	case []string:
		values = value
	case []uuid.UUID:
		values = uuid.UUIDs(value).Strings()
	default:
		// Only a box that is not ticked is left out of a form on purpose.
		values, f.Kept = []string{fmt.Sprint(value)}, len(f.Values) > 0
	}
	if !f.Kept {
		f.Values = values
	}
	return f
}

// ChoicesOf makes a choice of each item.
func ChoicesOf[T any](items []T, describe func(T) Choice) []Choice {
	choices := make([]Choice, len(items))
	for i, item := range items {
		choices[i] = describe(item)
	}
	return choices
}

// Permissions is the catalogue, for a form to choose from.
func (Field) Permissions() []catalogue.Definition { return catalogue.All() }
