package web

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/google/uuid"

	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/fault"
)

// Routes adds routes that share a guard.
type Routes struct {
	*Site
	guard Handler
}

// Guarded starts routes that a visit reaches only past the guard.
func (s *Site) Guarded(guard Handler) Routes { return Routes{s, guard} }

// Get adds a page or a download.
func (rs Routes) Get(path string, show Handler) { rs.handle("GET "+path, show, ShowError) }

// Post adds a form's action. If that fails, back shows the form's page again, with the error and what was typed.
func (rs Routes) Post(path string, act, back Handler) { rs.PostFile(path, 0, act, back) }

// PostFile is Post for a form that carries a file of up to fileBytes.
func (rs Routes) PostFile(path string, fileBytes int64, act, back Handler) {
	rs.handle("POST "+path, func(v *Visit) error {
		err := v.Form.Read(v.W, v.R, v.BodyBytes, fileBytes)
		if err == nil && v.Caller != nil {
			err = v.Caller.Refresh(v.Ctx) // a right may have gone while the form was arriving
		}
		if err == nil {
			err = act(v)
		}
		if err == nil {
			return nil
		}
		v.Failure = fault.Report(v.Ctx, v.W.Header(), err)
		if back(v) != nil {
			return ShowError(v)
		}
		return nil
	}, ShowError)
}

// Script adds a route that the pages' script calls, and whose errors are JSON.
func (rs Routes) Script(pattern string, act Handler) { rs.handle(pattern, act, replyError) }

func (rs Routes) handle(pattern string, serve, failed Handler) {
	rs.Mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		v := &Visit{Site: rs.Site, W: w, R: r, Ctx: r.Context(), Query: r.URL.Query()}
		for _, step := range []Handler{checkOrigin, rs.guard, readAddress, serve} {
			if err := step(v); err != nil {
				v.Failure = fault.Report(v.Ctx, w.Header(), err)
				if failed(v) != nil {
					http.Error(w, v.Failure.Message, v.Failure.Kind.Status())
				}
				return
			}
		}
	})
}

func checkOrigin(v *Visit) error {
	if new(http.CrossOriginProtection).Check(v.R) != nil {
		return fault.New(fault.Denied, "another site's page may not change anything here")
	}
	return nil
}

func readAddress(v *Visit) (err error) {
	if id := v.R.PathValue("id"); id != "" {
		if v.ID, err = uuid.Parse(id); err != nil || v.ID == uuid.Nil {
			return NoSuchPage(v)
		}
	}
	return input.CheckText(v.Query)
}

// NoSuchPage refuses an address that names nothing.
func NoSuchPage(*Visit) error { return fault.NoSuch("page") }

type errorPage struct {
	Status             int
	Message, RequestID string
}

// ShowError shows the failure on a page of its own, or leads a stranger to sign in.
func ShowError(v *Visit) error {
	if v.Caller == nil && v.Failure.Kind == fault.Unauthenticated {
		page := "/signin"
		if errors.Is(v.Failure, errEnrolFirst) {
			page = EnrolPath
		}
		if v.R.Method != http.MethodGet || v.R.URL.Path == "/" {
			return v.Redirect(page)
		}
		return v.Redirect(page + "?next=" + url.QueryEscape(v.R.URL.RequestURI()))
	}
	f, err := v.loadFrame()
	if err != nil {
		f = v.bareFrame()
	}
	f.errorShown = true
	return render(f, "error", errorPage{v.Failure.Kind.Status(), explain(f.Language, v.Failure, false), v.From().RequestID})
}

type scriptError struct {
	Error string `json:"error"`
}

// scriptLanguage is that of the page, which its script sends.
func (v *Visit) scriptLanguage() *words.Language {
	return v.Languages.Match(v.R.Header.Get("Accept-Language"))
}

func replyError(v *Visit) error {
	return Reply(v, v.Failure.Kind.Status(), scriptError{explain(v.scriptLanguage(), v.Failure, true)})
}
