package policy

// MayReadAudit decides whether the subject may read the audit log, or at least their own part of it.
func (s Subject) MayReadAudit() Decision { return s.Holds(AuditRead, true) }

// MayReadWholeAudit decides whether the subject may read everyone's entries, and so have them all verified.
// Without it they read the entries of their own unit and those below, and their own.
func (s Subject) MayReadWholeAudit() Decision { return s.Holds(AuditRead, false) }

// MayReadMetrics decides whether the subject may read the metrics. They tell of every tenant's
// activity, so the permission counts only in the default tenant, or for a system administrator.
func (s Subject) MayReadMetrics(inDefaultTenant bool) Decision {
	if d := s.Holds(MetricsRead, false); !d.OK() || inDefaultTenant || s.SystemAdmin {
		return d
	}
	return deny("the metrics are of the whole server, so they are read from its default tenant")
}

// MayMail reports whether mail, which leaves the server's care, may name something with this label.
func MayMail(label, lowest Level) bool { return label <= lowest }
