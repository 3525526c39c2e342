package policy

// Permission is a right in the form resource:action.
type Permission string

// The permissions over files, governance and the running of a tenant.
const (
	FilesRead            Permission = "files:read"
	FilesWrite           Permission = "files:write"
	FilesDelete          Permission = "files:delete"
	FilesClassify        Permission = "files:classify"
	SharesManage         Permission = "shares:manage"
	SpacesCreate         Permission = "spaces:create"
	SpacesManage         Permission = "spaces:manage"
	GovernanceApprove    Permission = "governance:approve"
	GovernanceDeclassify Permission = "governance:declassify"
	GovernanceRelease    Permission = "governance:release"
	AuditRead            Permission = "audit:read"
	ConfigManage         Permission = "config:manage"
	MetricsRead          Permission = "metrics:read"
	StatsRead            Permission = "stats:read"
)

// Scope is how far a permission reaches.
type Scope int8

// The scopes, narrowest first.
const (
	NoScope Scope = iota
	// OwnScope, written with the suffix :own, reaches the user's own things, or their unit and those below.
	OwnScope
	TenantScope
)

// Permissions is the widest scope in which a user holds each permission.
type Permissions map[Permission]Scope

// Holds decides whether the subject holds p for a thing that is, or is not, their own.
func (s Subject) Holds(p Permission, own bool) Decision {
	switch scope := s.Permissions[p]; {
	case !s.Active:
		return deny("this account is not active")
	case scope == TenantScope, scope == OwnScope && own:
		return allow()
	case scope == OwnScope:
		return deny("you hold " + string(p) + " only for what is your own")
	}
	return deny("this needs the permission " + string(p))
}
