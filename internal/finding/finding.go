// Package finding is what a check of the server's surroundings reports. Each part checks what it depends on, and
// "simpan doctor" prints the findings.
package finding

// Status says whether a finding calls for action.
type Status string

const (
	// StatusOK calls for nothing.
	StatusOK Status = "ok"
	// StatusWarning is a risk, or something that could not be checked. The server works.
	StatusWarning Status = "warning"
	// StatusFailure stops the server, breaks a configured feature or endangers data.
	StatusFailure Status = "failure"
)

// Finding is the result of one check. None of its text may hold a secret.
type Finding struct {
	// Subject names the check, as "part" or "part.aspect". Scripts match on it, so it does not vary with the result.
	Subject string `json:"subject"`
	Status  Status `json:"status"`
	// Seen is what the check found.
	Seen string `json:"seen"`
	// Change is what the operator should do about it.
	Change string `json:"change,omitempty"`
}

// OK reports that all is well.
func OK(subject, seen string) Finding {
	return Finding{Subject: subject, Status: StatusOK, Seen: seen}
}

// Warning reports a risk.
func Warning(subject, seen, change string) Finding {
	return Finding{Subject: subject, Status: StatusWarning, Seen: seen, Change: change}
}

// Failure reports a fault.
func Failure(subject, seen, change string) Finding {
	return Finding{Subject: subject, Status: StatusFailure, Seen: seen, Change: change}
}
