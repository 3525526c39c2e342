package fault

import "simpan/policy"

// Refusal turns a decision into an error, or nil if it allows. what names the kind of thing, as in
// "no such user", and must be the same text that its real absence gives.
func Refusal(d policy.Decision, what string) error {
	switch d.Outcome {
	case policy.Allowed:
		return nil
	case policy.Denied:
		return New(Denied, d.Reason)
	case policy.Locked:
		return New(Locked, d.Reason)
	default:
		return New(Hidden, "no such "+what)
	}
}

// NoSuch is the fault for a thing that does not exist.
func NoSuch(what string) *Error { return New(NotFound, "no such "+what) }
