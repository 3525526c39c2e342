package identity

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/txn"
)

// The kinds of directory.
const (
	LDAP = "ldap"
	SCIM = "scim"
)

// DirectoryLink ties an account to the directory that keeps it. A local account has the zero value.
type DirectoryLink struct {
	Directory   string   `json:"directory,omitempty" enum:"ldap,scim" doc:"What keeps this account, if it is not local"`
	DirectoryID string   `json:"directory_id,omitempty" doc:"The directory's stable id for this person"`
	LoginNames  []string `json:"login_names,omitempty" doc:"What they may type in place of their email"`
	// A directory takes back only the role that it gave, and undoes only its own deactivation.
	RoleFromDirectory   bool `json:"-"`
	DisabledByDirectory bool `json:"-"`
}

func (l DirectoryLink) noteChanges(e *audit.Entry, was DirectoryLink) {
	txn.Note(e, "directory", was.Directory, l.Directory)
	txn.Note(e, "directory_id", was.DirectoryID, l.DirectoryID)
	txn.Note(e, "login_names", strings.Join(was.LoginNames, ", "), strings.Join(l.LoginNames, ", "))
}

// overrule marks what a patch has changed as no longer the directory's doing.
func overrule(f *form.Form, now, was *UserAccount, p UserPatch) {
	now.RoleFromDirectory = now.RoleFromDirectory && now.Role == was.Role
	now.DisabledByDirectory = now.DisabledByDirectory && p.Active == nil
	if p.Password != nil && now.Directory == LDAP {
		f.Complain("password", passwordInDirectory)
	}
}

const passwordInDirectory = "this account's password is kept in the organisation's directory; change it there"

func (e userEdit) relinks() bool {
	return e.now.Directory != e.was.Directory || e.now.DirectoryID != e.was.DirectoryID
}

// UnlinkUser makes a directory's account a local one. One from LDAP is left with no password.
func (s *Service) UnlinkUser(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionUserUpdate, "", func(ctx context.Context, ch *txn.Change) error {
		account, err := ch.WatchUser(ctx, id)
		if err = cmp.Or(fault.Refusal(ch.By.MayProvision(true), "user"), err, fault.Refusal(ch.By.MayRelink(account), "user")); err != nil {
			return err
		}
		edit, err := patchUser(ctx, ch, id, UserPatch{})
		switch {
		case err != nil:
			return err
		case edit.was.Directory == "":
			return fault.New(fault.Conflict, "this account is not linked to a directory")
		}
		edit.now.DirectoryLink = DirectoryLink{}
		_, err = editUser(ctx, ch, edit)
		return err
	})
}
