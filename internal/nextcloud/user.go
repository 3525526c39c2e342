package nextcloud

import (
	"net/http"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/nextcloud/dialect"
	"simpan/internal/nextcloud/ocs"
)

type user struct {
	ID      string `json:"id"`
	Enabled bool   `json:"enabled"`
	// The apps differ in which of these two they read.
	DisplayName   string    `json:"display-name"`
	DisplayNameV2 string    `json:"displayname"`
	Email         string    `json:"email"`
	Quota         homeQuota `json:"quota"`
}

type homeQuota struct {
	Free    int64   `json:"free"`
	Used    int64   `json:"used"`
	Total   int64   `json:"total"`
	Quota   int64   `json:"quota"`
	Percent float64 `json:"relative"`
}

// authenticate admits what WebDAV does, since the apps use one password for both.
func (s *server) authenticate(r *http.Request) (*caller.Caller, error) {
	request := caller.RequestOf(r)
	request.WebDAV = true
	return s.auth.Authenticate(r.Context(), request)
}

func (s *server) user(w http.ResponseWriter, r *http.Request) {
	c, err := s.authenticate(r)
	if err != nil {
		ocs.Fail(w, r, err)
		return
	}
	answer := user{ID: dialect.UserID(c.UserID), Enabled: true, DisplayName: c.FullName, DisplayNameV2: c.FullName, Email: c.Email}
	if err := s.drive.Browse(r.Context(), c, drive.Path{Area: paths.Top}, drive.Itself, drive.Detail{Quota: true}, func(_ []string, e *drive.Entry) error {
		if q := e.Quota; q != nil {
			answer.Quota = homeQuota{Free: q.Available(), Used: q.Used, Total: q.Limit, Quota: q.Limit, Percent: 100 * float64(q.Used) / float64(max(q.Limit, 1))}
		}
		return nil
	}); err != nil {
		ocs.Fail(w, r, err)
		return
	}
	ocs.Write(w, r, answer)
}
