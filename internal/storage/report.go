package storage

import "time"

// Outcome is how one trial ended.
type Outcome int

// The outcomes, from best to worst.
const (
	Passed Outcome = iota
	// Skipped could not be tried, or not without leaving something behind.
	Skipped
	// Warning stops nothing today.
	Warning
	// Failed keeps Simpan from working, or puts files at risk.
	Failed
)

func (o Outcome) String() string { return [...]string{"passed", "skipped", "warning", "failed"}[o] }

// Answer is a fact that a server may refuse to tell.
type Answer int

// The answers.
const (
	Unknown Answer = iota
	No
	Yes
)

// Finding is one thing that was tried.
type Finding struct {
	Tried string
	// Permission is the S3 action that it needs, if any.
	Permission string
	Outcome    Outcome
	// Problem says what happened, and Advice what to change.
	Problem, Advice string
}

// Rule is a lifecycle rule that reaches the blobs.
type Rule struct {
	ID                                 string
	Expires, Archives, ExpiresVersions bool
}

// Report is what [Check] found.
type Report struct {
	Place                 string
	Findings              []Finding
	Versioned, ObjectLock Answer
	Rules                 []Rule
	// ClockAhead is the server's clock less ours, to about a second, or nil if it did not say.
	ClockAhead *time.Duration
}

func (r *Report) add(finding Finding) { r.Findings = append(r.Findings, finding) }

// try records a finding, which is given as it stands if err is not nil, and reports whether it passed.
func (r *Report) try(failure Finding, err error) bool {
	if err == nil {
		r.add(Finding{Tried: failure.Tried, Permission: failure.Permission})
		return true
	}
	failure.Problem = err.Error()
	r.add(failure)
	return false
}
