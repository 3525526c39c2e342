// Package policy makes Simpan's access decisions. It is pure: callers load the facts,
// and it answers allowed, denied or hidden.
package policy

import "github.com/google/uuid"

// Level is the rank of a label, and the clearance of a role. Zero is below every label.
type Level int16

// Outcome is the kind of a decision. Its zero value gives nothing away.
type Outcome int8

// The outcomes.
const (
	Hidden Outcome = iota // answer as if the thing did not exist
	Denied                // refuse, with the reason
	Locked                // refuse because of a lock or a legal hold
	Allowed
)

// Decision is an outcome with, for a refusal, a reason that the subject may be told.
type Decision struct {
	Outcome Outcome
	Reason  string
}

// OK reports whether the action may go ahead.
func (d Decision) OK() bool { return d.Outcome == Allowed }

func allow() Decision             { return Decision{Outcome: Allowed} }
func hide() Decision              { return Decision{Outcome: Hidden} }
func deny(reason string) Decision { return Decision{Outcome: Denied, Reason: reason} }

// Subject is who asks, and through what.
type Subject struct {
	UserID uuid.UUID
	// Active is true for an active user in an active tenant.
	Active bool
	// Clearance is that of the user's role. Ceiling also takes the credential into account.
	Clearance   Level
	Permissions Permissions
	// Unit is the user's organisation unit, and Units that one with all below it.
	Unit  uuid.UUID
	Units []uuid.UUID
	// Admin administers a tenant, SystemAdmin all of them.
	Admin, SystemAdmin bool
	// SuperAdminMode is the operator's switch that lets system administrators into every space.
	SuperAdminMode bool
	Credential     Credential
	// Housekeeping is the server itself, pruning by the tenant's settings. Holds and retention bind it too.
	Housekeeping bool
}

// Credential is what a request's password or token allows. Its zero value restricts nothing.
type Credential struct {
	// Delegated marks an app password or an application's key, as against a password or a sign-in.
	Delegated bool
	// Admin lets a delegated credential manage, approve and purge.
	Admin    bool
	ReadOnly bool
	// MaxLevel caps the clearance; zero does not.
	MaxLevel Level
	// Stamp stands for the password or application key that was shown, so that its replacement can be noticed.
	Stamp string
}

// Ceiling is the highest label that the subject sees through this credential.
func (s Subject) Ceiling() Level {
	switch {
	case !s.Active:
		return 0
	case s.Credential.MaxLevel > 0:
		return min(s.Clearance, s.Credential.MaxLevel)
	}
	return s.Clearance
}

// Cleared reports whether the subject may know of something with this label.
func (s Subject) Cleared(label Level) bool { return s.Active && label <= s.Ceiling() }

// MayChange decides whether the credential may change anything at all.
func (s Subject) MayChange() Decision {
	switch {
	case !s.Active:
		return deny("this account is not active")
	case s.Credential.ReadOnly:
		return deny("this app password is read-only")
	}
	return allow()
}

// mayAdminister decides whether the credential may be used to manage, approve or purge.
func (s Subject) mayAdminister() Decision {
	switch {
	case !s.Active:
		return deny("this account is not active")
	case s.Credential.Delegated && !s.Credential.Admin:
		return deny("an app password manages, approves or purges only if it was created with admin: true")
	}
	return allow()
}

// first returns the first refusal, if there is one.
func first(decisions ...Decision) Decision {
	for _, d := range decisions {
		if !d.OK() {
			return d
		}
	}
	return allow()
}
