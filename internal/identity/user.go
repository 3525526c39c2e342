package identity

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/text/language"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/txn"
)

// The types of account.
const (
	TypePerson  = "person"
	TypeService = "service"
)

const defaultQuotaBytes = 100 << 30

// User is a person or a service account, as far as the caller may see them.
type User struct {
	ID             uuid.UUID `json:"id"`
	Email          string    `json:"email"`
	FullName       string    `json:"full_name"`
	Type           string    `json:"type" enum:"person,service"`
	Department     string    `json:"department,omitempty"`
	Phone          string    `json:"phone,omitempty"`
	SupervisorID   uuid.UUID `json:"supervisor_id,omitzero" required:"false"`
	OrganizationID uuid.UUID `json:"organization_id,omitzero" required:"false"`
	PositionID     uuid.UUID `json:"position_id,omitzero" required:"false"`
	RankID         uuid.UUID `json:"rank_id,omitzero" required:"false"`
	HasAvatar      bool      `json:"has_avatar"`
	// UserAccount is nil for a caller who sees only the directory.
	*UserAccount
}

// UserAccount is the part of a user that only they and their administrators see.
type UserAccount struct {
	Role              string     `json:"role" required:"false"`
	Active            bool       `json:"active" required:"false"`
	IsAdmin           bool       `json:"is_admin" required:"false"`
	IsSystemAdmin     bool       `json:"is_system_admin" required:"false"`
	StorageQuotaBytes int64      `json:"storage_quota_bytes" required:"false"`
	Language          string     `json:"language" required:"false"`
	ExternalID        string     `json:"external_id" required:"false"`
	OIDCSubject       string     `json:"oidc_subject,omitempty"`
	HasPassword       bool       `json:"has_password" required:"false"`
	HasTOTP           bool       `json:"has_totp" required:"false"`
	HasPasskey        bool       `json:"has_passkey" required:"false"`
	LastLoginAt       *time.Time `json:"last_login_at,omitempty"`
	CreatedAt         time.Time  `json:"created_at" required:"false"`
	DirectoryLink
}

// Ref is an optional id in a request.
type Ref = form.Ref

// RefTo returns a Ref that sets a field to id, or clears it for uuid.Nil.
func RefTo(id uuid.UUID) Ref { return Ref{Given: true, ID: id} }

// UserFields is what an administrator sets on a user. What is left out stays as it is.
type UserFields struct {
	Password          *string `json:"password,omitempty" doc:"Setting it ends the user's sign-ins, app passwords, keys and passkeys"`
	Role              *string `json:"role,omitempty" doc:"A role's name; the lowest role by default"`
	Active            *bool   `json:"active,omitempty"`
	IsAdmin           *bool   `json:"is_admin,omitempty"`
	IsSystemAdmin     *bool   `json:"is_system_admin,omitempty"`
	StorageQuotaBytes *int64  `json:"storage_quota_bytes,omitempty" minimum:"0"`
	Department        *string `json:"department,omitempty"`
	Phone             *string `json:"phone,omitempty"`
	Language          *string `json:"language,omitempty" doc:"A language tag such as en or ms"`
	ExternalID        *string `json:"external_id,omitempty" doc:"The staff number in the HR system"`
	OIDCSubject       *string `json:"oidc_subject,omitempty" doc:"The single sign-on provider's id for this person"`
	SupervisorID      Ref     `json:"supervisor_id,omitzero" required:"false" nullable:"true"`
	OrganizationID    Ref     `json:"organization_id,omitzero" required:"false" nullable:"true"`
	PositionID        Ref     `json:"position_id,omitzero" required:"false" nullable:"true"`
	RankID            Ref     `json:"rank_id,omitzero" required:"false" nullable:"true"`
}

// NewUser creates a user.
type NewUser struct {
	Email    string `json:"email" example:"aminah@example.org"`
	FullName string `json:"full_name"`
	Type     string `json:"type,omitempty" enum:"person,service" doc:"A service account has no password, and acts through keys"`
	UserFields
}

// UserPatch changes a user.
type UserPatch struct {
	Email    *string `json:"email,omitempty"`
	FullName *string `json:"full_name,omitempty"`
	UserFields
}

func blankUser(role string) User {
	return User{ID: db.NewID(), Type: TypePerson, UserAccount: &UserAccount{
		Role: role, Active: true, StorageQuotaBytes: defaultQuotaBytes, Language: "en",
	}}
}

// patched returns a copy of the user with the patch applied. roles are the tenant's.
func (u User) patched(p UserPatch, roles roleNames) (User, error) {
	was := u.UserAccount
	u.UserAccount = new(*was)
	var f form.Form
	f.Email("email", &u.Email, p.Email)
	f.Name("full_name", &u.FullName, p.FullName)
	takeRole(&f, &u.Role, p.Role, roles)
	f.Text("department", &u.Department, p.Department, form.MaxName)
	f.Text("phone", &u.Phone, p.Phone, form.MaxName)
	f.Text("external_id", &u.ExternalID, p.ExternalID, form.MaxName)
	f.Text("oidc_subject", &u.OIDCSubject, p.OIDCSubject, form.MaxName)
	takeLanguage(&f, &u.Language, p.Language)
	form.Take(&u.Active, p.Active)
	form.Take(&u.StorageQuotaBytes, p.StorageQuotaBytes)
	form.Take(&u.IsAdmin, p.IsAdmin)
	u.IsSystemAdmin = u.IsSystemAdmin && u.IsAdmin
	form.Take(&u.IsSystemAdmin, p.IsSystemAdmin)
	u.IsAdmin = u.IsAdmin || u.IsSystemAdmin
	p.SupervisorID.Into(&u.SupervisorID)
	p.OrganizationID.Into(&u.OrganizationID)
	p.PositionID.Into(&u.PositionID)
	p.RankID.Into(&u.RankID)
	overrule(&f, u.UserAccount, was, p)
	switch {
	case u.StorageQuotaBytes < 0:
		f.Complain("storage_quota_bytes", "must not be negative")
	case u.SupervisorID == u.ID:
		f.Complain("supervisor_id", "nobody is their own supervisor")
	case u.Type != TypePerson && u.Type != TypeService:
		f.Complain("type", "must be person or service")
	case u.Type == TypeService && (p.Password != nil || u.OIDCSubject != ""):
		f.Complain("password", "a service account does not sign in; give it an application key or an app password")
	}
	return u, f.Err
}

func takeLanguage(f *form.Form, to, from *string) {
	if from == nil {
		return
	}
	tag, err := language.Parse(*from)
	if *to = tag.String(); err != nil || len(*to) > form.MaxName {
		f.Complain("language", "must be a language tag such as en or ms")
	}
}

func (u User) noteChanges(e *audit.Entry, was User) {
	txn.Note(e, "email", was.Email, u.Email)
	txn.Note(e, "full_name", was.FullName, u.FullName)
	txn.Note(e, "type", was.Type, u.Type)
	txn.Note(e, "role", was.Role, u.Role)
	txn.Note(e, "active", was.Active, u.Active)
	txn.Note(e, "is_admin", was.IsAdmin, u.IsAdmin)
	txn.Note(e, "is_system_admin", was.IsSystemAdmin, u.IsSystemAdmin)
	txn.Note(e, "storage_quota_bytes", was.StorageQuotaBytes, u.StorageQuotaBytes)
	txn.Note(e, "department", was.Department, u.Department)
	txn.Note(e, "phone", was.Phone, u.Phone)
	txn.Note(e, "language", was.Language, u.Language)
	txn.Note(e, "external_id", was.ExternalID, u.ExternalID)
	txn.Note(e, "oidc_subject", was.OIDCSubject, u.OIDCSubject)
	txn.Note(e, "supervisor_id", was.SupervisorID, u.SupervisorID)
	txn.Note(e, "organization_id", was.OrganizationID, u.OrganizationID)
	txn.Note(e, "position_id", was.PositionID, u.PositionID)
	txn.Note(e, "rank_id", was.RankID, u.RankID)
	u.DirectoryLink.noteChanges(e, was.DirectoryLink)
}

// usersWhere reads a tenant's users. The arguments of clause start at $2.
func usersWhere(ctx context.Context, q db.Querier, tenant uuid.UUID, clause string, args ...any) ([]User, error) {
	rows, _ := q.Query(ctx, `
		SELECT id, email, full_name, type, department, phone, supervisor_id, organization_id, position_id, rank_id,
			EXISTS (SELECT FROM pictures WHERE id = u.id), role, active, is_admin, is_system_admin, storage_quota_bytes,
			language, external_id, oidc_subject, password_hash IS NOT NULL, last_login_at, created_at,
			directory, directory_id, login_names, role_from_directory, disabled_by_directory,
			EXISTS (SELECT FROM totp_secrets WHERE user_id = u.id AND confirmed), EXISTS (SELECT FROM webauthn_credentials WHERE user_id = u.id)
		FROM users u WHERE tenant_id = $1 `+clause, append([]any{tenant}, args...)...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (User, error) {
		u := User{UserAccount: &UserAccount{}}
		err := row.Scan(&u.ID, &u.Email, &u.FullName, &u.Type, &u.Department, &u.Phone, &u.SupervisorID, &u.OrganizationID,
			&u.PositionID, &u.RankID, &u.HasAvatar, &u.Role, &u.Active, &u.IsAdmin, &u.IsSystemAdmin, &u.StorageQuotaBytes,
			&u.Language, &u.ExternalID, &u.OIDCSubject, &u.HasPassword, &u.LastLoginAt, &u.CreatedAt,
			&u.Directory, &u.DirectoryID, &u.LoginNames, &u.RoleFromDirectory, &u.DisabledByDirectory, &u.HasTOTP, &u.HasPasskey)
		return u, err
	})
}

func oneUser(ctx context.Context, q db.Querier, tenant uuid.UUID, clause string, args ...any) (User, error) {
	users, err := usersWhere(ctx, q, tenant, clause, args...)
	if err != nil {
		return User{}, err
	}
	if len(users) == 0 {
		return User{}, fault.NoSuch("user")
	}
	return users[0], nil
}

func userByID(ctx context.Context, q db.Querier, tenant, id uuid.UUID) (User, error) {
	return oneUser(ctx, q, tenant, `AND id = $2`, id)
}
