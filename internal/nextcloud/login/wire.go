package login

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"

	"simpan/internal/fault"
	"simpan/internal/nextcloud/ocs"
)

const maxBodyBytes = 4096

// tokenOf finds a request's token in the query, a form or JSON. It goes by the body and not by its declared type:
// the iOS app polls with a query, and asks about a wipe with a form that it calls JSON.
func tokenOf(r *http.Request) string {
	body, _ := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes)) // a token that is cut short matches nothing
	var object struct{ Token string }
	_ = json.Unmarshal(body, &object)
	form, _ := url.ParseQuery(string(body))
	return strings.TrimSpace(cmp.Or(object.Token, form.Get("token"), r.URL.Query().Get("token")))
}

// refusal has the field whose text the desktop app shows.
type refusal struct {
	Error string `json:"error"`
}

func inJSON[T any](serve func(*http.Request) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer, err := serve(r)
		if err != nil {
			f := fault.Report(r.Context(), w.Header(), err)
			ocs.WriteJSON(w, f.Kind.Status(), refusal{f.Message})
			return
		}
		ocs.WriteJSON(w, http.StatusOK, answer)
	}
}
