package console

import (
	"strconv"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
)

// place is where a page shows why a form was refused. The first that the page has is used.
type place int

const (
	besideField place = iota
	aboveForm
	abovePage
)

// form is a form on a page. Failed is true if it is the one that was sent and refused.
type form struct {
	Action    string
	Failed    bool
	Multipart bool
	frame     *frame
}

// Form starts the form whose action is the parts, joined.
func (f *frame) Form(parts ...any) form {
	action := format.Join(parts...)
	path, _, _ := strings.Cut(action, "?")
	return form{Action: action, Failed: f.v.failure != nil && path == f.v.r.URL.Path, frame: f}
}

// WithFile lets the form carry a file.
func (f form) WithFile() form {
	f.Multipart = true
	return f
}

// Error is the complaint that belongs to no field of the form.
func (f form) Error() string {
	if !f.Failed {
		return ""
	}
	return f.frame.complaint(aboveForm)
}

// Field starts a text field.
func (f form) Field(name, label string) widget.Field {
	f.frame.fields++
	made := widget.Field{ID: "field-" + strconv.Itoa(f.frame.fields), Name: name, Label: label, Type: "text"}
	if v := f.frame.v; f.Failed {
		made.Values, made.Kept = v.in.Values[name], v.in.Values != nil
		if v.failure.Field == name {
			made.Error = f.frame.complaint(besideField)
		}
	}
	return made
}
