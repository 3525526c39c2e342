package web

import (
	"strconv"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/fault"
)

// place is where a page shows why a form was refused. The first that the page has is used.
type place int

const (
	besideField place = iota
	aboveForm
	abovePage
)

// Form is a form on a page. Failed is true if it is the one that was sent and refused.
type Form struct {
	Action    string
	Failed    bool
	Multipart bool
	frame     *Frame
}

// Form starts the form whose action is the parts, joined.
func (f *Frame) Form(parts ...any) Form {
	action := format.Join(parts...)
	path, _, _ := strings.Cut(action, "?")
	return Form{Action: action, Failed: f.Visit.Failure != nil && path == f.Visit.R.URL.Path, frame: f}
}

// WithFile lets the form carry a file.
func (f Form) WithFile() Form {
	f.Multipart = true
	return f
}

// Error is the complaint that belongs to no field of the form.
func (f Form) Error() string {
	if !f.Failed {
		return ""
	}
	return f.frame.complaint(aboveForm)
}

// Field starts a text field.
func (f Form) Field(name, label string) widget.Field {
	f.frame.fields++
	made := widget.Field{ID: "field-" + strconv.Itoa(f.frame.fields), Name: name, Label: label, Type: "text"}
	if v := f.frame.Visit; f.Failed {
		made.Values, made.Kept = v.Form.Values[name], v.Form.Values != nil
		if v.Failure.Field == name {
			made.Error = f.frame.complaint(besideField)
		}
	}
	return made
}

// KeepFilter shows a filter's mistake beside its field, like a form's. It returns any other error.
func (v *Visit) KeepFilter(err error) error {
	if !fault.Is(err, fault.Invalid) {
		return err
	}
	v.Failure, v.Form.Values = fault.Of(err), v.Query
	return nil
}
