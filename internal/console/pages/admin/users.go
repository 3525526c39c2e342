package admin

import (
	"errors"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/pages/account"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/organization"
)

func userRoutes(rs web.Routes) {
	rs.Get("/admin/users", showUsers)
	rs.Get("/admin/users/new", showUser)
	rs.Post("/admin/users/new", createUser, showUser)
	rs.Get("/admin/users/import", showImport)
	rs.PostFile("/admin/users/import", identity.MaxImportBytes, importStaff, showImport)
	rs.Get("/admin/users/{id}", showUser)
	rs.Post("/admin/users/{id}", saveUser, showUser)
	rs.Post("/admin/users/{id}/revoke", revokeCredentials, showUser)
	rs.Post("/admin/users/{id}/reset-factor", resetSecondFactor, showUser)
	rs.Post("/admin/users/{id}/offboard", offboardUser, showUser)
	rs.Get("/admin/users/{id}/devices", showUserDevices)
	account.PasswordRoutes(rs, "/admin/users/{id}", showUserDevices)
	rs.Get("/admin/users/{id}/access", showUserAccess)
	rs.Get("/admin/users/{id}/permissions", showGrants)
	rs.Post("/admin/users/{id}/permissions", saveGrants, showGrants)
}

func showUsers(v *web.Visit) error {
	unit, _ := uuid.Parse(v.Query.Get("unit")) // anything else is all units
	users, err := v.People.Users(v.Ctx, v.Caller, identity.UserFilter{Request: v.Paging(), Search: v.Query.Get("q"), OrganizationID: unit})
	if err != nil {
		return err
	}
	return web.Show(v, "admin_users", users)
}

type userPage struct {
	identity.User
	Editing                                    bool
	Supervisor                                 string
	Roles, Units, Positions, Ranks, Colleagues []widget.Choice
}

// chosenAccount reads a user whose account the caller sees.
func chosenAccount(v *web.Visit) (identity.User, error) {
	user, err := v.People.User(v.Ctx, v.Caller, v.ID)
	if err == nil && user.UserAccount == nil {
		err = fault.New(fault.Denied, "this account is outside the units that you look after")
	}
	return user, err
}

func showUser(v *web.Visit) (err error) {
	p := userPage{User: identity.User{UserAccount: &identity.UserAccount{Active: true}}, Editing: v.ID != uuid.Nil}
	if p.Editing {
		if p.User, err = chosenAccount(v); err != nil {
			return err
		}
	}
	if p.Supervisor, err = supervisorOf(v, p.User); err != nil {
		return err
	}
	if err := loadUserChoices(v, &p); err != nil {
		return err
	}
	return web.Show(v, "admin_user", p)
}

// supervisorOf gives the supervisor's email, or nothing if the caller does not see them.
func supervisorOf(v *web.Visit, u identity.User) (string, error) {
	if u.SupervisorID == uuid.Nil {
		return "", nil
	}
	supervisor, err := v.People.User(v.Ctx, v.Caller, u.SupervisorID)
	if fault.Absent(err) {
		return "", nil
	}
	return supervisor.Email, err
}

func loadUserChoices(v *web.Visit, p *userPage) error {
	roles, err1 := rolesByLevel(v)
	units, err2 := web.Everything(v, v.Structure.Organizations)
	positions, err3 := web.Everything(v, v.Structure.Positions().List)
	ranks, err4 := web.Everything(v, v.Structure.Ranks().List)
	colleagues, err5 := colleagues(v)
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

func userFields(v *web.Visit, before identity.User) (f identity.UserFields, err error) {
	in := &v.Form
	f = identity.UserFields{
		Password: input.Changed(new(in.Secret("password")), ""), Role: input.Changed(in.Sent("role"), before.Role),
		Active: input.Changed(new(in.Checked("active")), before.Active), IsAdmin: input.Changed(new(in.Checked("is_admin")), before.IsAdmin),
		StorageQuotaBytes: input.Changed(in.Gibibytes("storage_quota_bytes"), before.StorageQuotaBytes),
		Department:        input.Changed(in.Sent("department"), before.Department), Phone: input.Changed(in.Sent("phone"), before.Phone),
		ExternalID: input.Changed(in.Sent("external_id"), before.ExternalID), OrganizationID: readRef(in, "organization_id", before.OrganizationID),
		OIDCSubject: input.Changed(in.Sent("oidc_subject"), before.OIDCSubject),
		PositionID:  readRef(in, "position_id", before.PositionID), RankID: readRef(in, "rank_id", before.RankID),
	}
	if v.Caller.MayRunTenants().OK() { // nobody else is shown the box
		f.IsSystemAdmin = input.Changed(new(in.Checked("is_system_admin")), before.IsSystemAdmin)
	}
	present, err := supervisorOf(v, before)
	if email := in.Text("supervisor_id"); err == nil && !strings.EqualFold(email, present) {
		var supervisor identity.User
		if email != "" {
			supervisor, err = v.UserByEmail("supervisor_id", email)
		}
		f.SupervisorID = identity.RefTo(supervisor.ID)
	}
	return f, errors.Join(in.Err, err)
}

func createUser(v *web.Visit) error {
	fields, err := userFields(v, identity.User{UserAccount: &identity.UserAccount{Active: true, StorageQuotaBytes: -1}})
	if err != nil {
		return err
	}
	user, err := v.People.CreateUser(v.Ctx, v.Caller, identity.NewUser{
		Email: v.Form.Text("email"), FullName: v.Form.Text("full_name"), Type: v.Form.Text("type"), UserFields: fields})
	return v.Done(err, format.Join("/admin/users/", user.ID), words.Say("User created."))
}

func saveUser(v *web.Visit) error {
	before, err := chosenAccount(v)
	if err != nil {
		return err
	}
	patch := identity.UserPatch{Email: input.Changed(v.Form.Sent("email"), before.Email), FullName: input.Changed(v.Form.Sent("full_name"), before.FullName)}
	if patch.UserFields, err = userFields(v, before); err == nil {
		_, err = v.People.UpdateUser(v.Ctx, v.Caller, v.ID, patch)
	}
	return v.Done(err, format.Join("/admin/users/", v.ID), words.Say("Saved."))
}

func revokeCredentials(v *web.Visit) error {
	return v.Done(v.People.RevokeCredentials(v.Ctx, v.Caller, v.ID), format.Join("/admin/users/", v.ID), words.Say("Revoked."))
}

func offboardUser(v *web.Visit) error {
	successor, err := v.UserByEmail("successor_id", v.Form.Text("successor_id"))
	if err == nil {
		err = v.Drive.Sharing.HandOver(v.Ctx, v.Caller, v.ID, successor.ID, v.Form.Checked("wipe_devices"))
	}
	return v.Done(err, format.Join("/admin/users/", v.ID), words.Say("The account is deactivated, and its files are handed over."))
}

// charsets offers the encodings in which spreadsheets save CSV.
func charsets() []widget.Choice {
	return widget.ChoicesOf(strings.Fields(`windows-1252 macintosh gbk big5 shift_jis euc-kr windows-874 windows-1250 windows-1251 windows-1253
		windows-1254 windows-1255 windows-1256 windows-1257 windows-1258 ibm850`), func(name string) widget.Choice { return widget.Choice{Value: name, Label: name} })
}

func showImport(v *web.Visit) error { return web.Show[*identity.ImportReport](v, "admin_import", nil) }

func importStaff(v *web.Visit) error {
	list := identity.StaffImport{
		CSV: v.Form.ChosenFile(), Charset: v.Form.Text("charset"), DryRun: !v.Form.Checked("apply"), AllowRenames: v.Form.Checked("allow_renames")}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	report, err := v.People.ImportStaff(v.Ctx, v.Caller, list)
	if err != nil {
		return err
	}
	return web.Show(v, "admin_import", &report)
}

func resetSecondFactor(v *web.Visit) error {
	return v.Done(v.People.ResetSecondFactor(v.Ctx, v.Caller, v.ID), format.Join("/admin/users/", v.ID), words.Say("The second factor is reset, and the user is told."))
}
