package provision

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/text"
)

// planner works out one plan. It is pure.
type planner struct {
	Plan
	held     stored
	snapshot Snapshot
	// refused holds, by the directory's id, those who must stay as they are.
	refused map[string]error

	byID      map[uuid.UUID]identity.User
	byEmail   map[string]identity.User
	byEntryID map[string]identity.User // as it will be
	wanted    []wanted
}

// wanted is a person and their account.
type wanted struct {
	*Person
	identity.UserChange
}

func (held stored) plan(s Snapshot, refused map[string]error) Plan {
	p := &planner{
		Plan: Plan{Problems: slices.Clone(s.Problems), Names: map[uuid.UUID]string{}}, held: held, snapshot: s, refused: refused,
		byID: map[uuid.UUID]identity.User{}, byEmail: map[string]identity.User{}, byEntryID: map[string]identity.User{},
	}
	for _, u := range held.users {
		p.byID[u.ID], p.byEmail[u.Email], p.Names[u.ID] = u, u, u.Email
		if u.Directory == s.Source {
			p.byEntryID[u.DirectoryID] = u
			if u.Active {
				p.Active++
			}
		}
	}
	newcomers := p.matchAccounts()
	p.admit(newcomers, p.settleEmails())
	p.deactivateMissing()
	for _, w := range p.wanted {
		delete(p.byEntryID, w.Was.DirectoryID)
		p.byEntryID[w.Now.DirectoryID], p.byID[w.Now.ID], p.Names[w.Now.ID] = w.Now, w.Now, w.Now.Email
	}
	p.setSupervisors()
	for _, w := range p.wanted {
		if len(w.Differences()) > 0 || w.Now.RoleFromDirectory != w.Was.RoleFromDirectory {
			p.Users = append(p.Users, w.UserChange)
		} else {
			p.Unchanged++
		}
	}
	if s.Groups != nil {
		p.planGroups()
	}
	return p.Plan
}

func (p *planner) complain(person *Person, err error) {
	p.Problems = append(p.Problems, Problem{cmp.Or(person.Label, person.Email), err})
}

// matchAccounts plans for those who have an account, and returns the others.
func (p *planner) matchAccounts() (newcomers []*Person) {
	seen, adopted := map[string]bool{}, map[uuid.UUID]bool{}
	for i := range p.snapshot.People {
		person := &p.snapshot.People[i]
		account, found := p.byEntryID[person.ID]
		if local, exists := p.byEmail[access.FoldEmail(person.Email)]; !found && person.Adopt && exists && !adopted[local.ID] {
			account, found, adopted[local.ID] = local, local.Type == identity.TypePerson, true
		}
		switch {
		case seen[person.ID]:
			p.complain(person, fault.New(fault.Conflict, "another entry has the same id"))
		case p.refused[person.ID] != nil:
			p.complain(person, p.refused[person.ID])
		case found:
			p.wanted = append(p.wanted, wanted{person, identity.UserChange{Was: account, Now: p.update(account, person)}})
		default:
			newcomers = append(newcomers, person)
		}
		seen[person.ID] = true
	}
	return newcomers
}

// update returns the account as the person should have it. A fault in their profile does not keep them from being deactivated.
func (p *planner) update(account identity.User, person *Person) identity.User {
	now, err := account.WithProfile(profileOf(person))
	if err != nil {
		p.complain(person, err)
		now = detached(account)
	}
	p.link(now.UserAccount, person)
	return now
}

func detached(u identity.User) identity.User {
	u.UserAccount = new(*u.UserAccount)
	return u
}

func profileOf(person *Person) identity.UserPatch {
	patch := identity.UserPatch{UserFields: identity.UserFields{Department: person.Department, Phone: person.Phone, Language: person.Language}}
	if person.Email != "" {
		patch.Email = &person.Email
	}
	if strings.TrimSpace(person.FullName) != "" {
		patch.FullName = &person.FullName
	}
	return patch
}

// link sets what the directory decides of an account beside its profile.
func (p *planner) link(account *identity.UserAccount, person *Person) {
	account.Directory, account.DirectoryID, account.LoginNames = p.snapshot.Source, person.ID, person.LoginNames
	// What an administrator has put above the ceiling, the directory can only deactivate.
	beyondReach := identity.LevelOf(p.held.roles, account.Role) > p.snapshot.Ceiling && !account.RoleFromDirectory
	switch {
	case person.Disabled:
		deactivate(account)
		return
	case !account.Active && !account.DisabledByDirectory:
		return
	case !account.Active && beyondReach:
		p.complain(person, fault.Newf(fault.Denied, "the role %s is above what the directory may give, so an administrator must activate this account", account.Role))
		return
	}
	account.Active, account.DisabledByDirectory = true, false
	if !beyondReach {
		p.giveRole(account, person)
	}
}

func deactivate(account *identity.UserAccount) {
	if account.Active {
		account.Active, account.DisabledByDirectory = false, true
	}
}

// giveRole gives the highest role that is due, up to the ceiling. With none due, one that an administrator gave stays.
func (p *planner) giveRole(account *identity.UserAccount, person *Person) {
	var due, allowed identity.UserRole
	for _, role := range p.held.roles {
		if role.Level <= p.snapshot.Ceiling && role.Level > allowed.Level {
			allowed = role
		}
	}
	highest := -1
	for _, name := range person.Roles {
		highest = max(highest, text.IndexOfName(p.held.roles, name, func(r identity.UserRole) string { return r.Name }))
	}
	if highest >= 0 {
		due = p.held.roles[highest]
	}
	switch {
	case due.Level > p.snapshot.Ceiling:
		p.complain(person, fault.Newf(fault.Denied, "the role %s is above the highest that this directory may give, %s", due.Name, allowed.Name))
		account.Role, account.RoleFromDirectory = allowed.Name, true
	case due.Name != "":
		account.Role, account.RoleFromDirectory = due.Name, true
	case account.RoleFromDirectory:
		account.Role, account.RoleFromDirectory = p.held.roles[0].Name, false
	}
}

// settleEmails takes back each new email that another account would have too, and returns who will have which.
func (p *planner) settleEmails() map[string]uuid.UUID {
	var moving []*wanted
	moves := map[uuid.UUID]bool{}
	for i := range p.wanted {
		if w := &p.wanted[i]; w.Now.Email != w.Was.Email {
			moving, moves[w.Now.ID] = append(moving, w), true
		}
	}
	owners := map[string]uuid.UUID{}
	for _, u := range p.held.users {
		if !moves[u.ID] {
			owners[u.Email] = u.ID
		}
	}
	// Someone who must stay may be in the way of another who was to get their address.
	claims := map[string]*wanted{}
	for _, w := range moving {
		if owners[w.Now.Email] == uuid.Nil {
			owners[w.Now.Email], claims[w.Now.Email] = w.Now.ID, w
			continue
		}
		for w != nil {
			p.complain(w.Person, emailTaken(w.Now.Email))
			displaced := claims[w.Was.Email]
			delete(claims, w.Was.Email)
			w.Now.Email, owners[w.Was.Email] = w.Was.Email, w.Now.ID
			w = displaced
		}
	}
	return owners
}

func emailTaken(email string) error {
	return &fault.Error{Kind: fault.Conflict, Field: "email", Message: "another account has the email " + email +
		"; an administrator can link it if it is this person's, or else change its email"}
}

// admit plans accounts for newcomers. One whose email is in use gets none: a newcomer must not inherit a leaver's files.
func (p *planner) admit(newcomers []*Person, owners map[string]uuid.UUID) {
	listed, created := map[string]bool{}, 0
	for _, person := range p.snapshot.People {
		listed[person.ID] = true
	}
	for _, person := range newcomers {
		email := access.FoldEmail(person.Email)
		holder, exists := p.byID[owners[email]]
		switch {
		case exists && holder.Type == identity.TypePerson && (holder.Directory != p.snapshot.Source || !listed[holder.DirectoryID]):
			p.Unlinked = append(p.Unlinked, Unlinked{Name: email, Entry: person.Label, EntryID: person.ID, HadEntry: holder.Directory != ""})
		case person.Disabled && person.AccountID == uuid.Nil:
		case owners[email] != uuid.Nil:
			p.complain(person, emailTaken(email))
		case created > 0 && created == p.snapshot.MaxCreated:
			p.Postponed++
		default:
			if change, err := p.create(person); err != nil {
				p.complain(person, err)
			} else {
				p.wanted, owners[email] = append(p.wanted, wanted{person, change}), change.Now.ID
				created++
			}
		}
	}
}

func (p *planner) create(person *Person) (change identity.UserChange, err error) {
	if person.Email == "" {
		return change, fault.New(fault.Invalid, "this person has no email")
	}
	change = identity.NewUserChange(p.held.roles)
	change.Now.ID, change.Now.FullName = cmp.Or(person.AccountID, change.Now.ID), person.Email
	if change.Now, err = change.Now.WithProfile(profileOf(person)); err == nil {
		p.link(change.Now.UserAccount, person)
	}
	return change, err
}

// deactivateMissing spares an account that is newer than the snapshot: its person has signed in since.
func (p *planner) deactivateMissing() {
	if !p.snapshot.complete() {
		return
	}
	listed := map[string]bool{}
	for _, person := range p.snapshot.People {
		listed[person.ID] = true
	}
	for _, u := range p.held.users {
		if u.Directory != p.snapshot.Source || listed[u.DirectoryID] || !u.Active || u.CreatedAt.After(p.snapshot.CompleteAt) {
			continue
		}
		person, now := &Person{Label: u.Email}, detached(u)
		if refusal := p.refused[u.DirectoryID]; refusal != nil {
			p.complain(person, refusal)
			continue
		}
		deactivate(now.UserAccount)
		p.wanted = append(p.wanted, wanted{person, identity.UserChange{Was: u, Now: now}})
	}
}

// setSupervisors first clears all that change, so that two people can trade places without seeming to make a cycle.
func (p *planner) setSupervisors() {
	next := map[int]uuid.UUID{}
	for i := range p.wanted {
		w := &p.wanted[i]
		if w.Supervisor == nil {
			continue
		}
		above, known := p.byEntryID[*w.Supervisor]
		if known && above.ID == w.Now.SupervisorID {
			continue
		}
		if present, has := p.byID[w.Now.SupervisorID]; has && !known && *w.Supervisor != "" && present.Directory == "" {
			continue // their supervisor may be waiting to be linked
		}
		w.Now.SupervisorID = uuid.Nil
		p.byID[w.Now.ID] = w.Now
		if known && above.Active && above.ID != w.Now.ID { // directories often make the head their own manager
			next[i] = above.ID
		}
	}
	for i := range p.wanted {
		switch w, above := &p.wanted[i], next[i]; {
		case above == uuid.Nil:
		case p.reportsTo(above, w.Now.ID):
			p.complain(w.Person, fault.InField("supervisor", "that makes a cycle: this person would report to themselves"))
		default:
			w.Now.SupervisorID = above
			p.byID[w.Now.ID] = w.Now
		}
	}
}

func (p *planner) reportsTo(id, above uuid.UUID) bool {
	for steps := len(p.byID); id != uuid.Nil && id != above && steps > 0; steps-- {
		id = p.byID[id].SupervisorID
	}
	return id == above
}
