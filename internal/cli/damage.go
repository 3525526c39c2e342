package cli

// DamageError exits with a status of its own, so that a script can tell damage from work that could not be done.
type DamageError string

// ErrAuditDamaged is the verdict on an audit log, or an export of it, that fails verification.
const ErrAuditDamaged DamageError = "the audit log does not verify"

func (e DamageError) Error() string { return string(e) }

// ExitCode is the status of the process.
func (DamageError) ExitCode() int { return 2 }
