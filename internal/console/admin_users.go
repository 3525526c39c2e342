package console

import (
	"errors"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/organization"
)

func (rs routes) userRoutes() {
	rs.get("/admin/users", showUsers)
	rs.get("/admin/users/new", showUser)
	rs.post("/admin/users/new", createUser, showUser)
	rs.get("/admin/users/import", showImport)
	rs.postFile("/admin/users/import", identity.MaxImportBytes, importStaff, showImport)
	rs.get("/admin/users/{id}", showUser)
	rs.post("/admin/users/{id}", saveUser, showUser)
	rs.post("/admin/users/{id}/revoke", revokeCredentials, showUser)
	rs.post("/admin/users/{id}/reset-factor", resetSecondFactor, showUser)
	rs.post("/admin/users/{id}/offboard", offboardUser, showUser)
	rs.get("/admin/users/{id}/devices", showUserDevices)
	rs.passwordRoutes("/admin/users/{id}", showUserDevices)
	rs.get("/admin/users/{id}/access", showUserAccess)
	rs.get("/admin/users/{id}/permissions", showGrants)
	rs.post("/admin/users/{id}/permissions", saveGrants, showGrants)
}

func showUsers(v *visit) error {
	unit, _ := uuid.Parse(v.query.Get("unit")) // anything else is all units
	users, err := v.People.Users(v.ctx, v.c, identity.UserFilter{Request: v.paging(), Search: v.query.Get("q"), OrganizationID: unit})
	if err != nil {
		return err
	}
	return show(v, "admin_users", users)
}

type userPage struct {
	identity.User
	Editing                                    bool
	Supervisor                                 string
	Roles, Units, Positions, Ranks, Colleagues []widget.Choice
}

// account reads a user whose account the caller sees.
func (v *visit) account() (identity.User, error) {
	user, err := v.People.User(v.ctx, v.c, v.id)
	if err == nil && user.UserAccount == nil {
		err = fault.New(fault.Denied, "this account is outside the units that you look after")
	}
	return user, err
}

func showUser(v *visit) (err error) {
	p := userPage{User: identity.User{UserAccount: &identity.UserAccount{Active: true}}, Editing: v.id != uuid.Nil}
	if p.Editing {
		if p.User, err = v.account(); err != nil {
			return err
		}
	}
	if p.Supervisor, err = v.supervisorOf(p.User); err != nil {
		return err
	}
	if err := v.loadUserChoices(&p); err != nil {
		return err
	}
	return show(v, "admin_user", p)
}

// supervisorOf gives the supervisor's email, or nothing if the caller does not see them.
func (v *visit) supervisorOf(u identity.User) (string, error) {
	if u.SupervisorID == uuid.Nil {
		return "", nil
	}
	supervisor, err := v.People.User(v.ctx, v.c, u.SupervisorID)
	if fault.Absent(err) {
		return "", nil
	}
	return supervisor.Email, err
}

func (v *visit) loadUserChoices(p *userPage) error {
	roles, err1 := v.rolesByLevel()
	units, err2 := everything(v, v.Structure.Organizations)
	positions, err3 := everything(v, v.Structure.Positions().List)
	ranks, err4 := everything(v, v.Structure.Ranks().List)
	colleagues, err5 := v.colleagues()
	p.Roles = widget.ChoicesOf(roles, func(r identity.UserRole) widget.Choice { return widget.Choice{Value: r.Name, Label: r.Name} })
	p.Units, p.Colleagues = unitChoices(unitTree(units), p.OrganizationID, uuid.Nil, 0), colleagues
	p.Positions, p.Ranks = titleChoices(positions, p.PositionID), titleChoices(ranks, p.RankID)
	return errors.Join(err1, err2, err3, err4, err5)
}

func titleChoices(titles []organization.Title, held uuid.UUID) (choices []widget.Choice) {
	for _, t := range titles {
		if t.Active || t.ID == held {
			choices = append(choices, widget.Choice{Value: t.ID.String(), Label: t.Name})
		}
	}
	return choices
}

// readRef reads a choice, and gives nothing if it is as before or the form did not offer it.
func readRef(in *input.Form, name string, before uuid.UUID) identity.Ref {
	if id := in.ID(name); in.Values.Has(name) && id != before {
		return identity.RefTo(id)
	}
	return identity.Ref{}
}

func (v *visit) userFields(before identity.User) (f identity.UserFields, err error) {
	in := &v.in
	f = identity.UserFields{
		Password: input.Changed(new(in.Secret("password")), ""), Role: input.Changed(in.Sent("role"), before.Role),
		Active: input.Changed(new(in.Checked("active")), before.Active), IsAdmin: input.Changed(new(in.Checked("is_admin")), before.IsAdmin),
		StorageQuotaBytes: input.Changed(in.Gibibytes("storage_quota_bytes"), before.StorageQuotaBytes),
		Department:        input.Changed(in.Sent("department"), before.Department), Phone: input.Changed(in.Sent("phone"), before.Phone),
		ExternalID: input.Changed(in.Sent("external_id"), before.ExternalID), OrganizationID: readRef(in, "organization_id", before.OrganizationID),
		OIDCSubject: input.Changed(in.Sent("oidc_subject"), before.OIDCSubject),
		PositionID:  readRef(in, "position_id", before.PositionID), RankID: readRef(in, "rank_id", before.RankID),
	}
	if v.c.MayRunTenants().OK() { // nobody else is shown the box
		f.IsSystemAdmin = input.Changed(new(in.Checked("is_system_admin")), before.IsSystemAdmin)
	}
	present, err := v.supervisorOf(before)
	if email := in.Text("supervisor_id"); err == nil && !strings.EqualFold(email, present) {
		var supervisor identity.User
		if email != "" {
			supervisor, err = v.userByEmail("supervisor_id", email)
		}
		f.SupervisorID = identity.RefTo(supervisor.ID)
	}
	return f, errors.Join(in.Err, err)
}

func createUser(v *visit) error {
	fields, err := v.userFields(identity.User{UserAccount: &identity.UserAccount{Active: true, StorageQuotaBytes: -1}})
	if err != nil {
		return err
	}
	user, err := v.People.CreateUser(v.ctx, v.c, identity.NewUser{
		Email: v.in.Text("email"), FullName: v.in.Text("full_name"), Type: v.in.Text("type"), UserFields: fields})
	return v.done(err, format.Join("/admin/users/", user.ID), words.Say("User created."))
}

func saveUser(v *visit) error {
	before, err := v.account()
	if err != nil {
		return err
	}
	patch := identity.UserPatch{Email: input.Changed(v.in.Sent("email"), before.Email), FullName: input.Changed(v.in.Sent("full_name"), before.FullName)}
	if patch.UserFields, err = v.userFields(before); err == nil {
		_, err = v.People.UpdateUser(v.ctx, v.c, v.id, patch)
	}
	return v.done(err, format.Join("/admin/users/", v.id), words.Say("Saved."))
}

func revokeCredentials(v *visit) error {
	return v.done(v.People.RevokeCredentials(v.ctx, v.c, v.id), format.Join("/admin/users/", v.id), words.Say("Revoked."))
}

func offboardUser(v *visit) error {
	successor, err := v.userByEmail("successor_id", v.in.Text("successor_id"))
	if err == nil {
		err = v.Drive.Sharing.HandOver(v.ctx, v.c, v.id, successor.ID, v.in.Checked("wipe_devices"))
	}
	return v.done(err, format.Join("/admin/users/", v.id), words.Say("The account is deactivated, and its files are handed over."))
}

// Charsets offers the encodings in which spreadsheets save CSV.
func (*frame) Charsets() []widget.Choice {
	return widget.ChoicesOf(strings.Fields(`windows-1252 macintosh gbk big5 shift_jis euc-kr windows-874 windows-1250 windows-1251 windows-1253
		windows-1254 windows-1255 windows-1256 windows-1257 windows-1258 ibm850`), func(name string) widget.Choice { return widget.Choice{Value: name, Label: name} })
}

func showImport(v *visit) error { return show[*identity.ImportReport](v, "admin_import", nil) }

func importStaff(v *visit) error {
	list := identity.StaffImport{
		CSV: v.in.ChosenFile(), Charset: v.in.Text("charset"), DryRun: !v.in.Checked("apply"), AllowRenames: v.in.Checked("allow_renames")}
	if v.in.Err != nil {
		return v.in.Err
	}
	report, err := v.People.ImportStaff(v.ctx, v.c, list)
	if err != nil {
		return err
	}
	return show(v, "admin_import", &report)
}
