package cli

import (
	"context"
	"errors"
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/cli/client"
	"simpan/internal/identity"
)

type usersCommands struct {
	List        usersList        `cmd:"" default:"withargs" help:"List users."`
	Show        usersShow        `cmd:"" help:"Show a user."`
	Access      usersAccess      `cmd:"" help:"List the spaces and shares that a user can reach."`
	Create      usersCreate      `cmd:"" aliases:"add" help:"Create a user."`
	Update      usersUpdate      `cmd:"" help:"Change, deactivate or reactivate a user."`
	SignOut     usersSignOut     `cmd:"" help:"End a user's sign-ins, app passwords, keys and passkeys."`
	ResetFactor usersResetFactor `cmd:"" help:"Remove the authenticator app and passkeys of a user who has lost them."`
	Import      usersImport      `cmd:"" help:"Create and update users from a staff list in CSV."`
	Offboard    usersOffboard    `cmd:"" help:"Deactivate a leaver, and hand their files and spaces to a successor."`
	Remote      `embed:""`
}

func (*usersCommands) Help() string {
	return `Examples:

	simpan users list --search aminah
	simpan users create aminah@example.org --name "Aminah Yusof" --role officer --ask-password
	simpan users update aminah@example.org --role director --quota 200GiB
	simpan users update aminah@example.org --no-active
	simpan users access aminah@example.org
	simpan users import staff.csv --dry-run
	simpan users offboard aminah@example.org --successor badrul@example.org`
}

// accountOf is empty for a user of whom the caller sees only the directory entry.
func accountOf(u identity.User) identity.UserAccount {
	if u.UserAccount == nil {
		return identity.UserAccount{Active: true}
	}
	return *u.UserAccount
}

func standing(u identity.User) string {
	a := accountOf(u)
	return words(word(!a.Active, "deactivated"), word(u.Type == "service", "service account"),
		word(a.IsSystemAdmin, "system administrator"), word(a.IsAdmin && !a.IsSystemAdmin, "administrator"))
}

func userTable() table[identity.User] {
	return table[identity.User]{"EMAIL NAME ROLE LAST-SIGN-IN STANDING", "No users.", func(u identity.User) []string {
		return []string{u.Email, u.FullName, accountOf(u).Role, moment(accountOf(u).LastLoginAt), standing(u)}
	}}
}

func userRoute(u identity.User, rest string) string { return "/users/" + u.ID.String() + rest }

type usersList struct {
	Search string `placeholder:"TEXT" help:"Part of a name or an email."`
}

func (c *usersList) Run(ctx context.Context, s *session) error {
	return userTable().list(ctx, s, client.Route("/users", "q", c.Search), 0)
}

type usersShow struct {
	Email string `arg:"" help:"The user."`
}

func (c *usersShow) Run(ctx context.Context, s *session) error {
	u, err := s.user(ctx, c.Email)
	if err != nil {
		return err
	}
	a := accountOf(u)
	return describe(s.printer, u, [][]string{
		{"Email", u.Email}, {"Name", u.FullName}, {"Role", a.Role}, {"Standing", standing(u)}, {"Department", u.Department},
		{"Phone", u.Phone}, {"Supervisor", s.emailOf(ctx, u.SupervisorID)}, {"Staff number", a.ExternalID}, {"Language", a.Language},
		{"Quota", word(u.UserAccount != nil, size(a.StorageQuotaBytes))}, {"Last sign-in", moment(a.LastLoginAt)},
		{"Second factor", words(word(a.HasTOTP, "authenticator app"), word(a.HasPasskey, "passkey"))}, {"Sign-on id", a.OIDCSubject}, {"ID", u.ID.String()},
	})
}

// UserFlags are what can be given both when a user is created and later.
type UserFlags struct {
	Role        *string   `help:"The role, which sets the clearance: staff, officer, director or chief unless the tenant has others."`
	Admin       *bool     `negatable:"" help:"Make the user an administrator."`
	Quota       *byteSize `placeholder:"SIZE" help:"The size of the user's Home, such as 50GiB."`
	Department  *string   `placeholder:"NAME" help:"The department."`
	Phone       *string   `placeholder:"NUMBER" help:"The phone number."`
	Language    *string   `placeholder:"TAG" help:"en or ms."`
	StaffNumber *string   `placeholder:"ID" help:"The user's id in the HR system."`
	SignOnID    *string   `name:"sign-on-id" placeholder:"ID" help:"The user's id at the single sign-on provider; empty unlinks them."`
	AskPassword bool      `aliases:"password-stdin" help:"Set a password, from a prompt or standard input."`
}

func (f *UserFlags) fields(ctx context.Context, s *session) (identity.UserFields, error) {
	fields := identity.UserFields{Role: f.Role, IsAdmin: f.Admin, StorageQuotaBytes: (*int64)(f.Quota),
		Department: f.Department, Phone: f.Phone, Language: f.Language, ExternalID: f.StaffNumber, OIDCSubject: f.SignOnID}
	if !f.AskPassword {
		return fields, nil
	}
	password, err := s.askSecret(ctx, "user's new password")
	fields.Password = &password
	return fields, err
}

type usersCreate struct {
	Email     string `arg:"" help:"The new user's email."`
	Name      string `required:"" help:"The full name."`
	Service   bool   `help:"Create a service account, which has no password and acts through app passwords."`
	UserFlags `embed:""`
}

func (*usersCreate) Help() string {
	return `Without --ask-password the user signs in by a mailed link or single sign-on.

	simpan users create aminah@example.org --name "Aminah Yusof" --role officer --ask-password
	simpan users create scanner@example.org --name Scanner --service`
}

func (c *usersCreate) Run(ctx context.Context, s *session) error {
	fields, err := c.fields(ctx, s)
	if err != nil {
		return err
	}
	u, err := client.Send[identity.User](ctx, s.api, http.MethodPost, "/users",
		identity.NewUser{Email: c.Email, FullName: c.Name, Type: word(c.Service, "service"), UserFields: fields})
	if err != nil {
		return err
	}
	return report(s.printer, u, "Created "+u.Email+" with the role "+accountOf(u).Role+".")
}

type usersUpdate struct {
	Email     string  `arg:"" help:"The user."`
	NewEmail  *string `placeholder:"EMAIL" help:"A new email."`
	Name      *string `help:"The full name."`
	Active    *bool   `negatable:"" help:"Reactivate the user, or with --no-active deactivate them."`
	UserFlags `embed:""`
}

var errNoChange = errors.New("nothing to change; --help lists the flags")

func (c *usersUpdate) Run(ctx context.Context, s *session) error {
	if *c == (usersUpdate{Email: c.Email}) {
		return errNoChange
	}
	u, err := s.user(ctx, c.Email)
	if err != nil {
		return err
	}
	patch := identity.UserPatch{Email: c.NewEmail, FullName: c.Name}
	if patch.UserFields, err = c.fields(ctx, s); err != nil {
		return err
	}
	patch.Active = c.Active
	if u, err = client.Send[identity.User](ctx, s.api, http.MethodPatch, userRoute(u, ""), patch); err != nil {
		return err
	}
	return report(s.printer, u, "Updated "+u.Email+".")
}

type usersSignOut struct {
	Email   string `arg:"" help:"The user."`
	Consent `embed:""`
}

func (c *usersSignOut) Run(ctx context.Context, s *session) error {
	u, err := s.user(ctx, c.Email)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, s.printer, "end every sign-in, app password, key and passkey of "+u.Email); err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, userRoute(u, "/credentials")); err != nil {
		return err
	}
	return s.say(u.Email + " is signed out everywhere.")
}

type usersResetFactor struct {
	Email   string `arg:"" help:"The user."`
	Consent `embed:""`
}

func (c *usersResetFactor) Run(ctx context.Context, s *session) error {
	u, err := s.user(ctx, c.Email)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, s.printer, "end the authenticator app, recovery codes, passkeys and sign-ins of "+u.Email); err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, userRoute(u, "/totp")); err != nil {
		return err
	}
	return s.say("The second factor of " + u.Email + " is reset, and they are told.")
}

type usersOffboard struct {
	Email       string `arg:"" help:"The leaver."`
	Successor   string `required:"" placeholder:"EMAIL" help:"Who gets the leaver's files and spaces."`
	WipeDevices bool   `default:"true" negatable:"" help:"Have the leaver's sync apps erase their files, with any changes that were not synced."`
	Consent     `embed:""`
}

func (c *usersOffboard) Run(ctx context.Context, s *session) error {
	leaver, err := s.user(ctx, c.Email)
	if err != nil {
		return err
	}
	successor, err := s.user(ctx, c.Successor)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, s.printer, "deactivate "+leaver.Email+word(c.WipeDevices, ", wipe their devices,")+" and hand their files and spaces to "+successor.Email); err != nil {
		return err
	}
	type handOver struct {
		SuccessorID uuid.UUID `json:"successor_id"`
		WipeDevices bool      `json:"wipe_devices"`
	}
	end := s.slowChange()
	_, err = client.Send[struct{}](ctx, s.api, http.MethodPost, userRoute(leaver, "/offboard"), handOver{successor.ID, c.WipeDevices})
	if err := end(err); err != nil {
		return err
	}
	return s.say(leaver.Email + " is deactivated, and " + successor.Email + " has their files and spaces.")
}
