package console

import (
	"encoding/json"
	"net/http"

	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity/signin"
)

// A ceremony has two steps. The script fetches a challenge, and sends the authenticator's answer in an ordinary form.
func (rs routes) passkeyRoutes() {
	open := routes{rs.Console, anyone}
	open.script("POST /signin/passkey/begin", beginPasskeySignIn)
	open.post("/signin/passkey", signInWithPasskey, showSignIn)
	first := routes{rs.Console, perhapsEnrolling}
	first.script("POST /profile/passkeys/begin", beginPasskey)
	first.post("/profile/passkeys", addPasskey, showFactors)
	rs.post("/profile/passkeys/{id}/remove", removePasskey, showSecurity)
}

func (v *visit) challenge(c signin.PasskeyChallenge, err error) error {
	if err != nil {
		return err
	}
	return reply(v, http.StatusOK, c)
}

func beginPasskeySignIn(v *visit) error {
	return v.challenge(v.SignIn.BeginPasskeyLogin(v.ctx, v.from()))
}
func beginPasskey(v *visit) error { return v.challenge(v.SignIn.BeginPasskey(v.ctx, v.c, v.r.Host)) }

func readPasskeyAnswer(in *input.Form) (signin.PasskeyAnswer, error) {
	answer := signin.PasskeyAnswer{Ceremony: in.Text("ceremony"), Credential: json.RawMessage(in.Text("credential"))}
	if !json.Valid(answer.Credential) {
		return answer, fault.New(fault.Invalid, "passkeys need JavaScript and a recent browser")
	}
	return answer, nil
}

func signInWithPasskey(v *visit) error {
	answer, err := readPasskeyAnswer(&v.in)
	if err != nil {
		return err
	}
	return v.enter(v.SignIn.FinishPasskeyLogin(v.ctx, v.from(), answer))
}

func addPasskey(v *visit) error {
	answer, err := readPasskeyAnswer(&v.in)
	if err == nil {
		_, err = v.SignIn.AddPasskey(v.ctx, v.c, v.r.Host, signin.NewPasskey{Name: v.in.Text("name"), PasskeyAnswer: answer})
	}
	if v.c.MustEnrol {
		return v.done(err, v.next("/"), words.Say("Passkey added."))
	}
	return v.done(err, "/profile/security", words.Say("Passkey added."))
}

func removePasskey(v *visit) error {
	return v.done(v.SignIn.RemovePasskey(v.ctx, v.c, v.id), "/profile/security", words.Say("Passkey removed."))
}
