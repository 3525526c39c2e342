package console

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/signin"
	"simpan/policy"
)

// frame is what surrounds every page, and what every template may ask.
type frame struct {
	v         *visit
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
func (v *visit) bareFrame() *frame {
	return &frame{v: v, Languages: v.languages, Site: signin.SignInMethods{TenantName: "Simpan"},
		Language: v.languages.Match(v.cookie(languageCookie), v.r.Header.Get("Accept-Language"))}
}

func (v *visit) loadFrame() (f *frame, err error) {
	f = v.bareFrame()
	if f.Site, err = v.SignIn.Methods(v.ctx, v.r.Host); err != nil {
		return nil, err
	}
	if v.c != nil && !v.c.MustEnrol {
		me, err := v.People.Me(v.ctx, v.c)
		if err != nil {
			return nil, err
		}
		if f.Unread, err = v.Notifications.Unread(v.ctx, v.c); err != nil {
			return nil, err
		}
		if f.Waiting, err = v.waitingForReview(); err != nil {
			return nil, err
		}
		if f.UnderWay, err = v.underWay(); err != nil {
			return nil, err
		}
		f.Me, f.Language = &me, v.languages.Match(me.Language, f.Language.Tag)
	}
	// Whoever else can set a cookie must not be able to put words of their own on the page.
	if message, _ := url.QueryUnescape(v.takeCookie(messageCookie)); v.languages.Knows(message) {
		f.Message, f.MessageUndo = f.Language.Translate(message), v.takeCookie(undoCookie)
	}
	return f, nil
}

// Titled names the page and its section of the menu.
func (f *frame) Titled(title, section string) *frame {
	f.Title, f.Section = title, section
	return f
}

func (f *frame) complaint(at place) string {
	if f.v.failure == nil || f.errorPlace != at {
		return ""
	}
	f.errorShown = true
	return explain(f.Language, f.v.failure, at == besideField)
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
func (f *frame) Error() string { return f.complaint(abovePage) }

// Query is a parameter of the page's address.
func (f *frame) Query(name string) string { return f.v.query.Get(name) }

// Here is an address that shows this page again.
func (f *frame) Here() string {
	if f.v.r.Method == http.MethodGet {
		return f.v.r.URL.RequestURI()
	}
	return f.v.next("/")
}

// User is whom a template asks policy about.
func (f *frame) User() policy.Subject { return f.v.c.Subject }

// May reports whether to offer what a managing permission allows, in any scope.
func (f *frame) May(permission policy.Permission) bool { return f.v.c.MayManage(permission, true).OK() }

// label is a classification with its colour.
type label struct{ Name, Tone string }

func labelAt(name string, level policy.Level) label {
	const standard, extra = 4, 3
	if level > standard {
		level = standard + 1 + (level-standard-1)%extra
	}
	return label{name, "tone-" + strconv.Itoa(int(level))}
}

// Label colours a label by its level, so that a renamed one keeps its colour.
func (f *frame) Label(name string) label {
	level, _ := f.v.c.Tenant.Labels.Parse("", name) // one that is gone is grey
	return labelAt(name, level)
}

// LabelsBetween offers the labels above one level and below another that the user is cleared for. Zero is no bound.
func (f *frame) LabelsBetween(above, below policy.Level) (choices []widget.Choice) {
	for _, l := range f.v.c.Tenant.Labels {
		if l.Level > above && (below == 0 || l.Level < below) && f.v.c.Cleared(l.Level) {
			choices = append(choices, widget.Choice{Value: l.Name, Label: l.Name})
		}
	}
	return choices
}

// Clearance is the highest label that a role of this level sees.
func (f *frame) Clearance(level policy.Level) (highest label) {
	for _, l := range f.v.c.Tenant.Labels {
		if l.Level <= level {
			highest = labelAt(l.Name, l.Level)
		}
	}
	return highest
}
