package console

import (
	"bytes"
	"html/template"
	"net/http"
	"net/url"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
)

// parseTemplates makes a set for each language, so that a template translates without being told into which.
func (s *Console) parseTemplates() error {
	s.templates = map[*words.Language]*template.Template{}
	for _, l := range s.languages {
		set, err := template.New("").Funcs(widget.Functions()).Funcs(template.FuncMap{
			"t": l.Translate, "said": func(text words.Text) string { return l.Translate(text.English) },
			"asset": s.assets.URL, "join": format.Join, "folderURL": folderURL, "parent": parentOf, "sentence": format.Sentence,
			"size": format.Size, "count": format.Count, "gibibytes": format.Gibibytes, "initials": format.Initials, "device": format.Device, "fileIcon": format.FileIcon,
			"wordText": wordText, "listText": listText,
		}).ParseFS(embedded, "templates/*.html")
		if err != nil {
			return err
		}
		s.templates[l] = set
	}
	return nil
}

// view is what a page's template is given.
type view[T any] struct {
	*frame
	Page T
}

func show[T any](v *visit, name string, content T) error {
	f, err := v.loadFrame()
	if err != nil {
		return err
	}
	return render(f, name, content)
}

// render makes a page whole before it sends any of it. It tries each place for a failure until the page has one.
func render[T any](f *frame, name string, content T) error {
	v := f.v
	var out bytes.Buffer
	for f.errorPlace = besideField; ; f.errorPlace++ {
		out.Reset()
		if err := v.templates[f.Language].ExecuteTemplate(&out, name+".html", view[T]{f, content}); err != nil {
			return err
		}
		if v.failure == nil || f.errorShown || f.errorPlace == abovePage {
			break
		}
	}
	status := http.StatusOK
	if v.failure != nil {
		status = v.failure.Kind.Status()
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = out.WriteTo(v.w) // fails only if the client has gone
	return nil
}

// pager links to the first and the next page of a list.
type pager struct{ First, Next string }

// Pager is empty on a page that a form's action shows, since the address is then not the list's.
func (f *frame) Pager(nextCursor string) (p pager) {
	if f.v.r.Method != http.MethodGet {
		return p
	}
	query := f.v.r.URL.Query()
	address := func() string { return (&url.URL{Path: f.v.r.URL.Path, RawQuery: query.Encode()}).String() }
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
