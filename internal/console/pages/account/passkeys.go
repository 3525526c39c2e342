package account

import (
	"encoding/json"
	"net/http"

	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity/signin"
)

// A ceremony has two steps. The script fetches a challenge, and sends the authenticator's answer in an ordinary form.
func passkeyRoutes(rs web.Routes) {
	open := rs.Guarded(web.Anyone)
	open.Script("POST /signin/passkey/begin", beginPasskeySignIn)
	open.Post("/signin/passkey", signInWithPasskey, showSignIn)
	first := rs.Guarded(web.PerhapsEnrolling)
	first.Script("POST /profile/passkeys/begin", beginPasskey)
	first.Post("/profile/passkeys", addPasskey, showFactors)
	rs.Post("/profile/passkeys/{id}/remove", removePasskey, showSecurity)
}

func beginPasskeySignIn(v *web.Visit) error {
	challenge, err := v.SignIn.BeginPasskeyLogin(v.Ctx, v.From())
	if err != nil {
		return err
	}
	return web.Reply(v, http.StatusOK, challenge)
}

func beginPasskey(v *web.Visit) error {
	challenge, err := v.SignIn.BeginPasskey(v.Ctx, v.Caller, v.R.Host)
	if err != nil {
		return err
	}
	return web.Reply(v, http.StatusOK, challenge)
}

func readPasskeyAnswer(in *input.Form) (signin.PasskeyAnswer, error) {
	answer := signin.PasskeyAnswer{Ceremony: in.Text("ceremony"), Credential: json.RawMessage(in.Text("credential"))}
	if !json.Valid(answer.Credential) {
		return answer, fault.New(fault.Invalid, "passkeys need JavaScript and a recent browser")
	}
	return answer, nil
}

func signInWithPasskey(v *web.Visit) error {
	answer, err := readPasskeyAnswer(&v.Form)
	if err != nil {
		return err
	}
	return v.Enter(v.SignIn.FinishPasskeyLogin(v.Ctx, v.From(), answer))
}

func addPasskey(v *web.Visit) error {
	answer, err := readPasskeyAnswer(&v.Form)
	if err == nil {
		_, err = v.SignIn.AddPasskey(v.Ctx, v.Caller, v.R.Host, signin.NewPasskey{Name: v.Form.Text("name"), PasskeyAnswer: answer})
	}
	if v.Caller.MustEnrol {
		return v.Done(err, v.Next("/"), words.Say("Passkey added."))
	}
	return v.Done(err, "/profile/security", words.Say("Passkey added."))
}

func removePasskey(v *web.Visit) error {
	return v.Done(v.SignIn.RemovePasskey(v.Ctx, v.Caller, v.ID), "/profile/security", words.Say("Passkey removed."))
}
