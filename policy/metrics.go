package policy

// MayReadMetrics decides whether the subject may read the metrics. They tell of every tenant's
// activity, so the permission counts only in the default tenant, or for a system administrator.
func (s Subject) MayReadMetrics(inDefaultTenant bool) Decision {
	if d := s.Holds(MetricsRead, false); !d.OK() || inDefaultTenant || s.SystemAdmin {
		return d
	}
	return deny("the metrics are of the whole server, so they are read from its default tenant")
}
