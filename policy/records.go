package policy

// MayReadAudit decides whether the subject may read the audit log, or at least their own part of it.
func (s Subject) MayReadAudit() Decision { return s.Holds(AuditRead, true) }

// MayReadWholeAudit decides whether the subject may read everyone's entries, and so have them all verified.
// Without it they read the entries of their own unit and those below, and their own.
func (s Subject) MayReadWholeAudit() Decision { return s.Holds(AuditRead, false) }

// MayReadSettings decides whether the subject may see the tenant's settings.
func (s Subject) MayReadSettings() Decision {
	return first(s.Holds(ConfigManage, false), s.mayAdminister())
}

// MayChangeSettings decides whether the subject may change the tenant's settings.
func (s Subject) MayChangeSettings() Decision { return first(s.MayReadSettings(), s.MayChange()) }

// MayMail reports whether mail, which leaves the server's care, may name something with this label.
func MayMail(label, lowest Level) bool { return label <= lowest }
