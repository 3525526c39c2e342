package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/directory/provision"
	"simpan/internal/directory/scim"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/text"
)

// DirectoryLinks hands existing accounts and groups to a directory.
type DirectoryLinks struct {
	Directory string   `json:"directory,omitempty" enum:"ldap,scim" doc:"By default ldap"`
	Emails    []string `json:"emails,omitempty" doc:"Accounts. In LDAP each is linked to the entry with its email"`
	Groups    []string `json:"groups,omitempty" doc:"Groups, by name"`
	All       bool     `json:"all,omitempty" doc:"Every account and group that matches an entry in LDAP, except your own account and those that another entry had"`
}

// LinkReport is what was linked.
type LinkReport struct {
	Accounts int           `json:"accounts"`
	Groups   int           `json:"groups"`
	Problems []SyncProblem `json:"problems" doc:"With all, the first 1,000 things that could not be done"`
}

// Link makes the changes as the caller, so they must be able to give all that an account gains, and count as controlling it.
func (s *Service) Link(ctx context.Context, c *caller.Caller, in DirectoryLinks) (LinkReport, error) {
	if err := s.permit(ctx, c, actionLink, true); err != nil {
		return LinkReport{}, err
	}
	switch in.Directory = cmp.Or(in.Directory, identity.LDAP); {
	case in.Directory != identity.LDAP && in.Directory != identity.SCIM:
		return LinkReport{}, fault.InField("directory", "must be ldap or scim")
	case in.All && in.Directory == identity.SCIM:
		return LinkReport{}, fault.InField("all", "SCIM has no list to match against, so name the accounts and groups")
	case in.All == (len(in.Emails)+len(in.Groups) > 0):
		return LinkReport{}, fault.InField("emails", "name the accounts and groups, or else ask for all")
	case in.Directory == identity.SCIM:
		return s.linkToSCIM(ctx, c, in)
	}
	snapshot, err := s.matchInLDAP(ctx, c, in)
	if err != nil {
		return LinkReport{}, err
	}
	var result LinkReport
	err = s.People.Provision(ctx, c, actionLink, "directory", func(ctx context.Context, change *identity.Provisioning) error {
		plan, err := provision.Apply(ctx, change, snapshot)
		if err != nil {
			return err
		}
		if result = linkedBy(plan); !in.All && result.Accounts < len(snapshot.People) && len(plan.Problems) > 0 {
			return named(plan.Problems[0])
		}
		return cmp.Or(forgetUnlinked(ctx, change, plan), recordLink(ctx, change, result))
	})
	return result, err
}

// matchInLDAP returns the entries that are to adopt an account or group, and the groups that are here already.
func (s *Service) matchInLDAP(ctx context.Context, c *caller.Caller, in DirectoryLinks) (provision.Snapshot, error) {
	if err := s.requireLDAP(ctx, c.Tenant.ID); err != nil {
		return provision.Snapshot{}, err
	}
	snapshot, err := s.read(ctx)
	if err != nil {
		return snapshot, err
	}
	if _, err := s.itself(ctx, c.Tenant.ID, &snapshot); err != nil {
		return snapshot, err
	}
	plan, err := provision.Preview(ctx, s.Pool, c.Tenant.ID, snapshot)
	if err != nil {
		return snapshot, err
	}
	chosen, err := choose(plan.Unlinked, in, c.Email)
	isNew := map[string]bool{}
	for _, g := range plan.Groups {
		isNew[g.Now.DirectoryID] = g.Was.ID == uuid.Nil
	}
	snapshot.CompleteAt, snapshot.Problems = time.Time{}, nil
	snapshot.People = slices.DeleteFunc(snapshot.People, func(p provision.Person) bool { return !chosen[p.ID] })
	snapshot.Groups = slices.DeleteFunc(snapshot.Groups, func(g provision.Group) bool { return isNew[g.ID] })
	for i := range snapshot.People {
		snapshot.People[i].Adopt = true
	}
	for i, g := range snapshot.Groups {
		snapshot.Groups[i].Adopt = chosen[g.ID]
	}
	return snapshot, err
}

// choose returns the ids of the entries that were asked for. It guesses none where several have the same email or name.
func choose(unlinked []provision.Unlinked, in DirectoryLinks, own string) (map[string]bool, error) {
	type key struct {
		isGroup bool
		name    string
	}
	entries, chosen, hadEntry := map[key][]string{}, map[string]bool{}, map[key]bool{}
	for _, u := range unlinked {
		k := key{u.IsGroup, access.FoldEmail(u.Name)}
		entries[k], hadEntry[k] = append(entries[k], u.EntryID), u.HadEntry
	}
	for k, ids := range entries {
		chosen[ids[0]] = in.All && len(ids) == 1 && k != key{false, own} && !hadEntry[k]
	}
	for _, asked := range []struct {
		field   string
		isGroup bool
		names   []string
	}{{"emails", false, in.Emails}, {"groups", true, in.Groups}} {
		for _, name := range asked.names {
			switch ids := entries[key{asked.isGroup, access.FoldEmail(name)}]; len(ids) {
			case 0:
				return nil, fault.InField(asked.field, "%.100q is not waiting to be linked: it must exist here, and in the directory with no other link", name)
			case 1:
				chosen[ids[0]] = true
			default:
				return nil, fault.InField(asked.field, "several entries of the directory have %.100q", name)
			}
		}
	}
	return chosen, nil
}

func named(p provision.Problem) error {
	return fault.Newf(fault.Of(p.Err).Kind, "%s: %s", p.Entry, fault.Of(p.Err).Message)
}

func linkedBy(plan provision.Plan) LinkReport {
	report := newReport(false)
	report.addProblems(plan.Problems)
	result := LinkReport{Accounts: len(plan.Users), Problems: report.Problems}
	for _, g := range plan.Groups {
		if g.Was.DirectoryID != g.Now.DirectoryID {
			result.Groups++
		}
	}
	return result
}

// forgetUnlinked takes what is now linked off the last sync's list.
func forgetUnlinked(ctx context.Context, change *identity.Provisioning, plan provision.Plan) error {
	ids := []string{}
	for _, c := range plan.Users {
		ids = append(ids, c.Now.DirectoryID)
	}
	for _, g := range plan.Groups {
		ids = append(ids, g.Now.DirectoryID)
	}
	_, err := change.Tx.Exec(ctx, `
		UPDATE directory_syncs SET report = report || jsonb_build_object(
			'unlinked_count', greatest((report -> 'unlinked_count')::int - cardinality($2::text[]), 0),
			'unlinked', (SELECT coalesce(jsonb_agg(u), '[]') FROM jsonb_array_elements(report -> 'unlinked') u WHERE u ->> 'entry_id' <> ALL($2)))
		WHERE tenant_id = $1`, change.By.Tenant.ID, ids)
	return err
}

func recordLink(ctx context.Context, change *identity.Provisioning, result LinkReport) error {
	entry := audit.By(change.By, actionLink, "directory")
	entry.Details.Note = fmt.Sprintf("accounts: %d, groups: %d", result.Accounts, result.Groups)
	return audit.Write(ctx, change.Tx, entry)
}

// linkToSCIM lets SCIM clients see the accounts and groups. They find each by its name, and can take an account up by creating it.
func (s *Service) linkToSCIM(ctx context.Context, c *caller.Caller, in DirectoryLinks) (result LinkReport, err error) {
	err = s.People.Provision(ctx, c, actionLink, "directory", func(ctx context.Context, change *identity.Provisioning) (err error) {
		result = LinkReport{Problems: []SyncProblem{}}
		if result.Accounts, err = linkAccountsToSCIM(ctx, change, in.Emails); err != nil {
			return err
		}
		groups, err := identity.AllGroups(ctx, change.Tx, c.Tenant.ID)
		if err != nil {
			return err
		}
		for _, name := range in.Groups {
			at := text.IndexOfName(groups, name, func(g identity.Group) string { return g.Name })
			if at < 0 {
				return fault.InField("groups", "no group is named %.100q", name)
			}
			now := groups[at]
			now.Directory, now.DirectoryID = identity.SCIM, now.ID.String()
			if err := change.SaveGroup(ctx, groups[at], now); err != nil {
				return err
			}
			result.Groups++
		}
		return recordLink(ctx, change, result)
	})
	return result, err
}

func linkAccountsToSCIM(ctx context.Context, change *identity.Provisioning, given []string) (int, error) {
	var emails []string
	for _, email := range given {
		emails = append(emails, access.FoldEmail(email))
	}
	slices.Sort(emails)
	emails = slices.Compact(emails)
	users, err := identity.UsersAround(ctx, change.Tx, change.By.Tenant.ID, nil, emails)
	if err != nil {
		return 0, err
	}
	byEmail := map[string]identity.User{}
	for _, u := range users {
		byEmail[u.Email] = u
	}
	snapshot := provision.Snapshot{Source: identity.SCIM, Ceiling: change.By.Ceiling()}
	var ids []uuid.UUID
	for _, email := range emails {
		u := byEmail[email]
		if u.Type != identity.TypePerson {
			return 0, fault.InField("emails", "no person here has the email %.100q", email)
		}
		person := provision.Person{ID: u.ID.String(), Email: email, Disabled: !u.Active, Adopt: true}
		if u.RoleFromDirectory {
			person.Roles = []string{u.Role}
		}
		snapshot.People, ids = append(snapshot.People, person), append(ids, u.ID)
	}
	plan, err := provision.Apply(ctx, change, snapshot)
	if err == nil && len(plan.Problems) > 0 {
		err = named(plan.Problems[0])
	}
	if err == nil {
		err = scim.ShowLinked(ctx, change.Tx, ids)
	}
	return len(ids), err
}
