package admin

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"simpan/internal/fault"
)

// problemFor turns an error into an RFC 9457 problem.
func problemFor(w http.ResponseWriter, r *http.Request, err error) *huma.ErrorModel {
	f := fault.Report(r.Context(), w.Header(), err)
	status := f.Kind.Status()
	problem := &huma.ErrorModel{Status: status, Title: http.StatusText(status), Detail: f.Message}
	if f.Field != "" {
		problem.Errors = []*huma.ErrorDetail{{Location: f.Field, Message: f.Message}}
	}
	return problem
}

func writeProblem(w http.ResponseWriter, r *http.Request, err error) {
	problem := problemFor(w, r, err)
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(problem.Status)
	_ = json.NewEncoder(w).Encode(problem) // the client has gone
}

// nameTheCause puts huma's validation errors in the problem's detail, and drops the values
// that it echoes, since a body may hold a password.
func nameTheCause(_ huma.Context, _ string, value any) (any, error) {
	problem, ok := value.(*huma.ErrorModel)
	if !ok {
		return value, nil
	}
	if len(problem.Errors) > 0 && strings.HasPrefix(problem.Errors[0].Message, huma.ErrUnknownContentType.Error()) {
		problem.Detail, problem.Errors = "the body must be JSON; send Content-Type: application/json", nil
	}
	var causes []string
	for _, e := range problem.Errors {
		e.Value = nil
		if e.Message != problem.Detail {
			causes = append(causes, strings.TrimPrefix(e.Location+": "+e.Message, ": "))
		}
	}
	if len(causes) > 0 {
		problem.Detail += ": " + strings.Join(causes, "; ")
	}
	return problem, nil
}
