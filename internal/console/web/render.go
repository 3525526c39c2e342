package web

import (
	"bytes"
	"html/template"
	"io/fs"
	"net/http"
	"net/url"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
)

// parseTemplates makes a set for each language, so that a template translates without being told into which.
func (s *Site) parseTemplates(templates fs.FS, functions []template.FuncMap) error {
	s.templates = map[*words.Language]*template.Template{}
	for _, l := range s.Languages {
		set := template.New("").Funcs(widget.Functions()).Funcs(template.FuncMap{
			"t": l.Translate, "said": func(text words.Text) string { return l.Translate(text.English) },
			"asset": s.assets.URL, "join": format.Join, "sentence": format.Sentence,
			"size": format.Size, "count": format.Count, "gibibytes": format.Gibibytes, "initials": format.Initials, "device": format.Device, "fileIcon": format.FileIcon,
		})
		for _, more := range functions {
			set.Funcs(more)
		}
		if _, err := set.ParseFS(templates, "templates/*.html"); err != nil {
			return err
		}
		s.templates[l] = set
	}
	return nil
}

// view is what a page's template is given.
type view[T any] struct {
	*Frame
	Page T
}

// Show answers with the template of this name, which finds the content in .Page.
func Show[T any](v *Visit, name string, content T) error {
	f, err := v.loadFrame()
	if err != nil {
		return err
	}
	return render(f, name, content)
}

// ShowPart is Show for a part of a page that its script asks for, which needs nothing of the frame.
func ShowPart[T any](v *Visit, name string, content T) error {
	return render(v.partFrame(), name, content)
}

// render makes a page whole before it sends any of it. It tries each place for a failure until the page has one.
func render[T any](f *Frame, name string, content T) error {
	v := f.Visit
	var out bytes.Buffer
	for f.errorPlace = besideField; ; f.errorPlace++ {
		out.Reset()
		if err := v.templates[f.Language].ExecuteTemplate(&out, name+".html", view[T]{f, content}); err != nil {
			return err
		}
		if v.Failure == nil || f.errorShown || f.errorPlace == abovePage {
			break
		}
	}
	status := http.StatusOK
	if v.Failure != nil {
		status = v.Failure.Kind.Status()
	}
	v.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.W.WriteHeader(status)
	_, _ = out.WriteTo(v.W) // fails only if the client has gone
	return nil
}

// Pager links to the first and the next page of a list.
type Pager struct{ First, Next string }

// Pager is empty on a page that a form's action shows, since the address is then not the list's.
func (f *Frame) Pager(nextCursor string) (p Pager) {
	if f.Visit.R.Method != http.MethodGet {
		return p
	}
	query := f.Visit.R.URL.Query()
	address := func() string { return (&url.URL{Path: f.Visit.R.URL.Path, RawQuery: query.Encode()}).String() }
	if query.Has("cursor") {
		query.Del("cursor")
		p.First = address()
	}
	if nextCursor != "" {
		query.Set("cursor", nextCursor)
		p.Next = address()
	}
	return p
}
