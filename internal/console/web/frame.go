package web

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/governance"
	"simpan/internal/identity"
	"simpan/internal/identity/signin"
	"simpan/policy"
)

// Frame is what surrounds every page, and what every template may ask.
type Frame struct {
	Visit     *Visit
	Language  *words.Language
	Languages words.Languages
	Site      signin.SignInMethods
	// Me is nil for a visitor who has not signed in.
	Me              *identity.Me
	Unread, Waiting int
	UnderWay        []underWay
	Message         string
	// MessageUndo takes back what the message tells of.
	MessageUndo string
	// Title, and the Section of the menu that the page is in, are set by its template.
	Title, Section string

	fields     int
	errorPlace place
	errorShown bool
}

// bareFrame is what can be shown without the database.
func (v *Visit) bareFrame() *Frame {
	return &Frame{Visit: v, Languages: v.Languages, Site: signin.SignInMethods{TenantName: "Simpan"},
		Language: v.Languages.Match(v.Cookie(languageCookie), v.R.Header.Get("Accept-Language"))}
}

func (v *Visit) partFrame() *Frame {
	return &Frame{Visit: v, Language: v.scriptLanguage()}
}

func (v *Visit) loadFrame() (f *Frame, err error) {
	f = v.bareFrame()
	if f.Site, err = v.SignIn.Methods(v.Ctx, v.R.Host); err != nil {
		return nil, err
	}
	if v.Caller != nil && !v.Caller.MustEnrol {
		me, err := v.People.Me(v.Ctx, v.Caller)
		if err != nil {
			return nil, err
		}
		if f.Unread, err = v.Notifications.Unread(v.Ctx, v.Caller); err != nil {
			return nil, err
		}
		if f.Waiting, err = v.waitingForReview(); err != nil {
			return nil, err
		}
		if f.UnderWay, err = v.underWay(); err != nil {
			return nil, err
		}
		f.Me, f.Language = &me, v.Languages.Match(me.Language, f.Language.Tag)
	}
	// Whoever else can set a cookie must not be able to put words of their own on the page.
	if message, _ := url.QueryUnescape(v.TakeCookie(messageCookie)); v.Languages.Knows(message) {
		f.Message, f.MessageUndo = f.Language.Translate(message), v.TakeCookie(undoCookie)
	}
	return f, nil
}

// Titled names the page and its section of the menu.
func (f *Frame) Titled(title, section string) *Frame {
	f.Title, f.Section = title, section
	return f
}

func (f *Frame) complaint(at place) string {
	if f.Visit.Failure == nil || f.errorPlace != at {
		return ""
	}
	f.errorShown = true
	return explain(f.Language, f.Visit.Failure, at == besideField)
}

// explain words a failure. A field's name is the API's, and is left out where the page shows which field is meant.
func explain(language *words.Language, failure *fault.Error, fieldShown bool) string {
	message, named := strings.CutPrefix(failure.Message, failure.Field+": ")
	if message = format.Sentence(language.Translate(message)); named && !fieldShown {
		return failure.Field + ": " + message
	}
	return message
}

// Error is the complaint that no form on the page shows.
func (f *Frame) Error() string { return f.complaint(abovePage) }

// Query is a parameter of the page's address.
func (f *Frame) Query(name string) string { return f.Visit.Query.Get(name) }

// Here is an address that shows this page again.
func (f *Frame) Here() string {
	if f.Visit.R.Method == http.MethodGet {
		return f.Visit.R.URL.RequestURI()
	}
	return f.Visit.Next("/")
}

// User is whom a template asks policy about.
func (f *Frame) User() policy.Subject { return f.Visit.Caller.Subject }

// May reports whether to offer what a managing permission allows, in any scope.
func (f *Frame) May(permission policy.Permission) bool {
	return f.Visit.Caller.MayManage(permission, true).OK()
}

// Label is a classification with its colour.
type Label struct{ Name, Tone string }

func labelAt(name string, level policy.Level) Label {
	const standard, extra = 4, 3
	if level > standard {
		level = standard + 1 + (level-standard-1)%extra
	}
	return Label{name, "tone-" + strconv.Itoa(int(level))}
}

// Label colours a label by its level, so that a renamed one keeps its colour.
func (f *Frame) Label(name string) Label {
	level, _ := f.Visit.Caller.Tenant.Labels.Parse("", name) // one that is gone is grey
	return labelAt(name, level)
}

// LabelsBetween offers the labels above one level and below another that the user is cleared for. Zero is no bound.
func (f *Frame) LabelsBetween(above, below policy.Level) (choices []widget.Choice) {
	for _, l := range f.Visit.Caller.Tenant.Labels {
		if l.Level > above && (below == 0 || l.Level < below) && f.Visit.Caller.Cleared(l.Level) {
			choices = append(choices, widget.Choice{Value: l.Name, Label: l.Name})
		}
	}
	return choices
}

// Clearance is the highest label that a role of this level sees.
func (f *Frame) Clearance(level policy.Level) (highest Label) {
	for _, l := range f.Visit.Caller.Tenant.Labels {
		if l.Level <= level {
			highest = labelAt(l.Name, l.Level)
		}
	}
	return highest
}

// waitingForReview counts, up to a page, the requests that the user may decide.
func (v *Visit) waitingForReview() (int, error) {
	if !v.Caller.MayReviewAny().OK() {
		return 0, nil
	}
	filter := governance.RequestFilter{Waiting: true}
	filter.Limit = pageSize
	waiting, err := v.Governance.List(v.Ctx, v.Caller, filter)
	return len(waiting.Items), err
}

// LabelsBelow offers the labels to which a cap can be lowered. With no cap, that is all that the user is cleared for.
func (f *Frame) LabelsBelow(name string) []widget.Choice {
	level, _ := f.Visit.Caller.Tenant.Labels.Parse("", name)
	return f.LabelsBetween(0, level)
}

// Explain words one of several failures that a page lists.
func (f *Frame) Explain(cause *fault.Error) string { return explain(f.Language, cause, true) }

// Refusal is why the form was refused, for a page that does not show that form again.
func (f *Frame) Refusal() string { return f.complaint(besideField) }

// Next is the visit's NextQuery.
func (f *Frame) Next() string { return f.Visit.NextQuery() }

// AsksCode reports whether the form was refused for want of a right code.
func (f *Frame) AsksCode() bool { return f.Visit.Failure != nil && f.Visit.Failure.Field == "code" }
