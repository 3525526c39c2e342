// Package login speaks the parts of Nextcloud's protocol that concern an app's password:
// login flow v2, the QR code for phones, giving the password up, and remote wipe.
package login

import (
	"net/http"
	"net/url"

	"simpan/internal/caller"
	"simpan/internal/httpserver"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/nextcloud/dialect"
	"simpan/internal/nextcloud/ocs"
)

const pollPath = "/index.php/login/v2/poll"

// Handler serves the requests. None of them reads a cookie, so another site's page gains nothing by sending one.
type Handler struct {
	Auth        caller.Authenticator
	Logins      *device.Logins
	Credentials *credential.Service
	PublicURL   url.URL
}

// AddTo adds the routes to a mux.
func (h *Handler) AddTo(mux *http.ServeMux) {
	mux.Handle("POST /index.php/login/v2", inJSON(h.start))
	mux.Handle("POST "+pollPath, inJSON(h.poll))
	mux.Handle("POST /index.php/core/wipe/check", inJSON(h.checkWipe))
	mux.Handle("POST /index.php/core/wipe/success", inJSON(h.confirmWipe))
	for _, version := range []string{"v1", "v2"} {
		mux.HandleFunc("DELETE /ocs/"+version+".php/core/apppassword", h.giveUp)
	}
	mux.HandleFunc("DELETE /remote.php/dav/files/{user}/ocs/v2.php/core/apppassword", h.giveUp) // as the desktop app spells it
}

func (h *Handler) server(r *http.Request) string {
	origin := httpserver.Origin(r, &h.PublicURL)
	return origin.String()
}

type started struct {
	Poll struct {
		Token    string `json:"token"`
		Endpoint string `json:"endpoint"`
	} `json:"poll"`
	Login string `json:"login"`
}

func (h *Handler) start(r *http.Request) (answer started, err error) {
	tokens, err := h.Logins.Start(r.Context(), caller.RequestOf(r))
	answer.Poll.Token, answer.Poll.Endpoint = tokens.PollToken, h.server(r)+pollPath
	answer.Login = h.server(r) + device.ApprovalPath + "?token=" + tokens.ApprovalToken
	return answer, err
}

type connected struct {
	Server      string `json:"server"`
	LoginName   string `json:"loginName"`
	AppPassword string `json:"appPassword"`
}

// poll gives the user's OCS id as the login name, and not their email. The desktop app stores its password for a wipe
// under the one and looks for it under the other, so it never asks about a wipe if they differ.
func (h *Handler) poll(r *http.Request) (connected, error) {
	given, err := h.Logins.Collect(r.Context(), caller.RequestOf(r), tokenOf(r))
	return connected{h.server(r), dialect.UserID(given.UserID), given.AppPassword}, err
}

// giveUp is what an app asks for when its user removes the account.
func (h *Handler) giveUp(w http.ResponseWriter, r *http.Request) {
	c, err := h.Auth.Authenticate(r.Context(), caller.RequestOf(r))
	if err == nil {
		err = h.Credentials.GiveUp(r.Context(), c)
	}
	if err != nil {
		ocs.Fail(w, r, err)
		return
	}
	ocs.Write(w, r, [0]struct{}{})
}

type wipeOrder struct {
	Wipe bool `json:"wipe"`
}

// checkWipe ignores the Authorization header, in which the phones send the very password that was refused.
func (h *Handler) checkWipe(r *http.Request) (wipeOrder, error) {
	return wipeOrder{true}, h.Credentials.CheckWipe(r.Context(), caller.RequestOf(r), tokenOf(r))
}

func (h *Handler) confirmWipe(r *http.Request) (struct{}, error) {
	return struct{}{}, h.Credentials.ConfirmWipe(r.Context(), caller.RequestOf(r), tokenOf(r))
}
