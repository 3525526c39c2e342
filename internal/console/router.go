package console

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/google/uuid"

	"simpan/internal/console/input"
	"simpan/internal/fault"
)

// routes adds routes that share a guard.
type routes struct {
	*Console
	guard handler
}

// get adds a page or a download.
func (rs routes) get(path string, show handler) { rs.handle("GET "+path, show, showError) }

// post adds a form's action. If that fails, back shows the form's page again, with the error and what was typed.
func (rs routes) post(path string, act, back handler) { rs.postFile(path, 0, act, back) }

// postFile is post for a form that carries a file of up to fileBytes.
func (rs routes) postFile(path string, fileBytes int64, act, back handler) {
	rs.handle("POST "+path, func(v *visit) error {
		err := v.in.Read(v.w, v.r, v.BodyBytes, fileBytes)
		if err == nil && v.c != nil {
			err = v.c.Refresh(v.ctx) // a right may have gone while the form was arriving
		}
		if err == nil {
			err = act(v)
		}
		if err == nil {
			return nil
		}
		v.failure = fault.Report(v.ctx, v.w.Header(), err)
		if back(v) != nil {
			return showError(v)
		}
		return nil
	}, showError)
}

// script adds a route that the pages' script calls, and whose errors are JSON.
func (rs routes) script(pattern string, act handler) { rs.handle(pattern, act, replyError) }

func (rs routes) handle(pattern string, serve, failed handler) {
	rs.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		v := &visit{Console: rs.Console, w: w, r: r, ctx: r.Context(), query: r.URL.Query()}
		for _, step := range []handler{checkOrigin, rs.guard, readAddress, serve} {
			if err := step(v); err != nil {
				v.failure = fault.Report(v.ctx, w.Header(), err)
				if failed(v) != nil {
					http.Error(w, v.failure.Message, v.failure.Kind.Status())
				}
				return
			}
		}
	})
}

func checkOrigin(v *visit) error {
	if new(http.CrossOriginProtection).Check(v.r) != nil {
		return fault.New(fault.Denied, "another site's page may not change anything here")
	}
	return nil
}

func readAddress(v *visit) (err error) {
	if id := v.r.PathValue("id"); id != "" {
		if v.id, err = uuid.Parse(id); err != nil || v.id == uuid.Nil {
			return noSuchPage(v)
		}
	}
	return input.CheckText(v.query)
}

func noSuchPage(*visit) error { return fault.NoSuch("page") }

type errorPage struct {
	Status             int
	Message, RequestID string
}

func showError(v *visit) error {
	if v.c == nil && v.failure.Kind == fault.Unauthenticated {
		page := "/signin"
		if errors.Is(v.failure, errEnrolFirst) {
			page = enrolPath
		}
		if v.r.Method != http.MethodGet || v.r.URL.Path == "/" {
			return v.redirect(page)
		}
		return v.redirect(page + "?next=" + url.QueryEscape(v.r.URL.RequestURI()))
	}
	f, err := v.loadFrame()
	if err != nil {
		f = v.bareFrame()
	}
	f.errorShown = true
	return render(f, "error", errorPage{v.failure.Kind.Status(), explain(f.Language, v.failure, false), v.from().RequestID})
}

type scriptError struct {
	Error string `json:"error"`
}

// replyError speaks the language of the page, which its script sends.
func replyError(v *visit) error {
	language := v.languages.Match(v.r.Header.Get("Accept-Language"))
	return reply(v, v.failure.Kind.Status(), scriptError{explain(language, v.failure, true)})
}
