package identity

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/identity/organization"
	"simpan/internal/identity/stafflist"
	"simpan/internal/text"
)

// roster is a tenant's users and units, indexed as a staff list refers to them.
type roster struct {
	roles       roleNames
	unitsByCode map[string][]organization.Organization
	unitsByName map[string][]organization.Organization
	// homeUnit is where new users go if their row names no unit.
	homeUnit uuid.UUID

	users                 map[uuid.UUID]User
	byEmail, byExternalID map[string]uuid.UUID
	listedIn              map[uuid.UUID]int // the row that has named each user
}

// plannedEdit is what a row asks for.
type plannedEdit struct {
	row stafflist.Row
	userEdit
}

// keepsPerson refuses a row that has nothing but its staff number in common with the account. A mistyped or reused
// number would hand the account, with its clearance and its files, to someone else.
func (p plannedEdit) keepsPerson() error {
	if p.isNew() || p.now.Email == p.was.Email || looseName(p.now.FullName) == looseName(p.was.FullName) {
		return nil
	}
	return fault.InField("external_id", "%s belongs to %s (%s), and this row would change both the name and the email; "+
		"correct the number, or if it is the same person, allow renames (allow_renames=true, --allow-renames)", p.row.ExternalID, p.was.FullName, p.was.Email)
}

func loadRoster(ctx context.Context, ch *txn.Change) (*roster, error) {
	r := &roster{
		unitsByCode: map[string][]organization.Organization{}, unitsByName: map[string][]organization.Organization{}, homeUnit: defaultUnit(ch),
		users: map[uuid.UUID]User{}, byEmail: map[string]uuid.UUID{}, byExternalID: map[string]uuid.UUID{}, listedIn: map[uuid.UUID]int{},
	}
	users, err := usersWhere(ctx, ch.Tx, ch.Tenant, "")
	if err != nil {
		return nil, err
	}
	for _, u := range users {
		r.index(u)
	}
	all, err := organization.AllUnits(ctx, ch.Tx, ch.Tenant)
	if err != nil {
		return nil, err
	}
	for _, unit := range all {
		name, code := looseName(unit.Name), looseName(unit.ExternalCode)
		r.unitsByCode[code], r.unitsByName[name] = append(r.unitsByCode[code], unit), append(r.unitsByName[name], unit)
	}
	r.roles, err = loadRoleNames(ctx, ch.Tx, ch.Tenant)
	return r, err
}

func looseName(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// index keeps a changed email under its old spelling too, so that no other row takes it in the same statement.
func (r *roster) index(u User) {
	r.users[u.ID], r.byEmail[u.Email] = u, u.ID
	if u.ExternalID != "" {
		r.byExternalID[u.ExternalID] = u.ID
	}
}

// plan works out the edit for each row. Supervisors come second, since a row may name one further down.
func (r *roster) plan(rows []stafflist.Row) (planned []plannedEdit, problems []stafflist.RowError) {
	planned = make([]plannedEdit, 0, len(rows))
	failed := map[string]bool{}
	for _, row := range rows {
		edit, err := r.edit(row)
		if err != nil {
			problems, failed[access.FoldEmail(row.Email)], failed[row.ExternalID] = append(problems, rowRefused(row.Number, err)), true, true
			continue
		}
		r.index(edit.now)
		r.listedIn[edit.now.ID] = row.Number
		planned = append(planned, plannedEdit{row, edit})
	}
	for i, p := range planned {
		named := p.row.Supervisor
		if named == "" || failed[named] || failed[access.FoldEmail(named)] {
			continue
		}
		supervisor, found := r.users[cmp.Or(r.byEmail[access.FoldEmail(named)], r.byExternalID[named])]
		if !found || !supervisor.Active && supervisor.ID != p.was.SupervisorID {
			problems = append(problems, rowRefused(p.row.Number, fault.InField("supervisor", "%.100q is not the email or external_id of an active user", named)))
			continue
		}
		planned[i].now.SupervisorID = supervisor.ID
		r.index(planned[i].now)
	}
	inCycle := r.cycles()
	planned = slices.DeleteFunc(planned, func(p plannedEdit) bool {
		if inCycle[p.now.ID] {
			problems = append(problems, rowRefused(p.row.Number, fault.InField("supervisor", "that makes a cycle: this person would report to themselves")))
		}
		return inCycle[p.now.ID]
	})
	return planned, problems
}

func (r *roster) edit(row stafflist.Row) (userEdit, error) {
	edit, err := r.match(row)
	if err != nil {
		return edit, err
	}
	given := func(cell *string) *string {
		if *cell == "" {
			return nil
		}
		return cell
	}
	patch := UserPatch{&row.Email, given(&row.FullName), UserFields{
		Role: given(&row.Role), Department: given(&row.Department), ExternalID: given(&row.ExternalID),
	}}
	if row.Organization != "" {
		unit, err := r.unit(row.Organization, edit.was.OrganizationID)
		if err != nil {
			return edit, err
		}
		patch.OrganizationID = RefTo(unit)
	}
	edit.now, err = edit.now.patched(patch, r.roles)
	return edit, err
}

// match finds the row's user: by staff number, which outlasts a change of email, or else by email.
func (r *roster) match(row stafflist.Row) (userEdit, error) {
	byEmail, byNumber := r.byEmail[access.FoldEmail(row.Email)], r.byExternalID[row.ExternalID]
	u, exists := r.users[cmp.Or(byNumber, byEmail)]
	switch {
	case !exists:
		u = blankUser(r.roles[0])
		u.OrganizationID = r.homeUnit
		return creation(u), nil
	case r.listedIn[byEmail] > 0:
		return userEdit{}, fault.InField("email", "%s is in row %d too", access.FoldEmail(row.Email), r.listedIn[byEmail])
	case r.listedIn[byNumber] > 0:
		return userEdit{}, fault.InField("external_id", "%s is in row %d too", row.ExternalID, r.listedIn[byNumber])
	case byEmail != uuid.Nil && byEmail != u.ID:
		return userEdit{}, fault.InField("external_id", "%s belongs to one account and the email to another", row.ExternalID)
	case byNumber == uuid.Nil && row.ExternalID != "" && u.ExternalID != "":
		// A newcomer who is given a leaver's address must not get their files.
		return userEdit{}, fault.InField("external_id", "the account with this email has another; check for lost leading zeros, or change it on the account")
	}
	return userEdit{was: u, now: u}, nil
}

func (r *roster) unit(named string, present uuid.UUID) (uuid.UUID, error) {
	matches := r.unitsByName[looseName(named)]
	if coded := r.unitsByCode[looseName(named)]; len(coded) > 0 {
		at := max(0, text.IndexOfName(coded, named, func(unit organization.Organization) string { return unit.ExternalCode }))
		matches = coded[at : at+1]
	}
	switch {
	case len(matches) == 0:
		return uuid.Nil, fault.InField("organization", "%.100q is not the code or name of a unit; create the unit first", named)
	case len(matches) > 1:
		return uuid.Nil, fault.InField("organization", "several units are named %.100q; use the unit's external code", named)
	case !matches[0].Active && matches[0].ID != present:
		return uuid.Nil, fault.InField("organization", "%.100q is deactivated", named)
	}
	return matches[0].ID, nil
}

// cycles returns the users whose chain of supervisors leads back to them. It visits each user once.
func (r *roster) cycles() map[uuid.UUID]bool {
	inCycle, reachedFrom := map[uuid.UUID]bool{}, map[uuid.UUID]uuid.UUID{}
	for start := range r.users {
		id := start
		for ; id != uuid.Nil && reachedFrom[id] == uuid.Nil; id = r.users[id].SupervisorID {
			reachedFrom[id] = start
		}
		for ; id != uuid.Nil && reachedFrom[id] == start && !inCycle[id]; id = r.users[id].SupervisorID {
			inCycle[id] = true
		}
	}
	return inCycle
}
