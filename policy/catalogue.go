package policy

// Definition is an entry in the catalogue of permissions.
type Definition struct {
	Name        Permission
	Description string
	// Own says what the permission reaches with the suffix :own. If it is empty there is no such form.
	Own string
	// Managing permissions are held by every administrator. None of them opens another person's files.
	Managing bool
	// DefaultFrom is the lowest of a new tenant's roles that holds the permission; zero if none does.
	DefaultFrom Level
}

// Catalogue lists every permission.
func Catalogue() []Definition {
	const home, units = "the user's own home", "the user's unit and those below"
	return []Definition{
		{Name: FilesRead, Description: "List and download files", Own: home, DefaultFrom: 1},
		{Name: FilesWrite, Description: "Create, change, rename and lock files", Own: home, DefaultFrom: 1},
		{Name: FilesDelete, Description: "Delete and purge files", Own: home, DefaultFrom: 1},
		{Name: SharesManage, Description: "Share files and end shares", Own: home, DefaultFrom: 1},
		{Name: FilesClassify, Description: "Raise a file's label", Own: home, DefaultFrom: 2},
		{Name: GovernanceApprove, Description: "Decide on requests to hold a file or raise its label", Own: units, DefaultFrom: 2},
		{Name: GovernanceDeclassify, Description: "Decide on requests to lower a label", Own: units, DefaultFrom: 3},
		{Name: GovernanceRelease, Description: "Decide on requests to lift a hold", Own: units, DefaultFrom: 3},
		{Name: AuditRead, Description: "Read the audit log", Own: units, Managing: true, DefaultFrom: 3},
		{Name: SpacesCreate, Description: "Create spaces", Managing: true},
		{Name: SpacesManage, Description: "Look after spaces and their members", Own: "spaces that the user owns", Managing: true},
		{Name: UsersRead, Description: "See accounts and their permissions", Own: units, Managing: true},
		{Name: UsersManage, Description: "Create, import, edit and deactivate accounts", Own: units, Managing: true},
		{Name: GroupsManage, Description: "Look after groups and their members", Managing: true},
		{Name: RolesManage, Description: "Define roles and role groups, and grant permissions", Own: "grants in " + units, Managing: true},
		{Name: ClassificationsManage, Description: "Define labels", Managing: true},
		{Name: OrganizationsManage, Description: "Define units, positions and ranks", Own: "units below the user's", Managing: true},
		{Name: AppsManage, Description: "Register and revoke applications", Own: "the user's own applications", Managing: true},
		{Name: TenantManage, Description: "Change the tenant's name, contact and logo", Managing: true},
		{Name: ConfigManage, Description: "Change the tenant's settings", Managing: true},
		{Name: MetricsRead, Description: "Read the server's metrics", Managing: true},
		{Name: StatsRead, Description: "Read the tenant's statistics", Managing: true},
	}
}
