package directory

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/directory/provision"
	"simpan/internal/finding"
)

// Check reads the directory as a sync would, and changes nothing. Without a Pool it leaves out the tenant and the roles.
func Check(ctx context.Context, o Options) []finding.Finding {
	if o.LDAP.URL == "" {
		return nil
	}
	s, err := New(o)
	if err != nil {
		return []finding.Finding{finding.Failure("directory", err.Error(), "Correct that setting.")}
	}
	found, usable := s.client.CheckServers(ctx)
	if usable {
		found = append(found, s.checkEntries(ctx))
	}
	if o.Pool != nil {
		found = append(found, s.checkRoles(ctx))
	}
	return found
}

func (s *Service) checkEntries(ctx context.Context) finding.Finding {
	const (
		subject = "directory.entries"
		change  = "Check SIMPAN_LDAP_BASE_DN, SIMPAN_LDAP_USER_FILTER and what SIMPAN_LDAP_BIND_DN may read."
	)
	snapshot, err := s.client.Read(ctx)
	seen := fmt.Sprintf("People: %d. Groups: %d.", len(snapshot.People), len(snapshot.Groups))
	if len(snapshot.Problems) > 0 {
		first := snapshot.Problems[0]
		seen += fmt.Sprintf(" Problems: %d, such as %s: %v.", len(snapshot.Problems), first.Entry, first.Err)
	}
	switch {
	case ctx.Err() != nil:
		return finding.Warning(subject, "The directory was not read to its end in time.", "Raise --timeout.")
	case err != nil:
		return finding.Failure(subject, err.Error(), change)
	case len(snapshot.People) == 0:
		return finding.Failure(subject, seen, change)
	case !slices.ContainsFunc(snapshot.People, func(p provision.Person) bool { return p.Email != "" }):
		return finding.Failure(subject, seen+" Nobody has an email.", "Check SIMPAN_LDAP_EMAIL_ATTRIBUTE, and that SIMPAN_LDAP_BIND_DN may read it.")
	case len(snapshot.Problems) > 0:
		return finding.Warning(subject, seen, "List them all with simpan directory sync --dry-run.")
	}
	return finding.OK(subject, seen)
}

func (s *Service) checkRoles(ctx context.Context) finding.Finding {
	const subject = "directory.roles"
	var snapshot provision.Snapshot
	tenant, err := s.ldapTenant(ctx)
	if err == nil && tenant == uuid.Nil {
		return finding.Failure(subject, fmt.Sprintf("No tenant has the domain %q.", s.LDAP.Tenant), "Correct SIMPAN_LDAP_TENANT, or create that tenant.")
	}
	if err == nil {
		_, err = s.itself(ctx, tenant, &snapshot)
	}
	switch {
	case err != nil:
		return finding.Warning(subject, "The roles cannot be read: "+err.Error(), "Mend the other findings first.")
	case len(snapshot.Problems) > 0:
		return finding.Failure(subject, snapshot.Problems[0].Err.Error(), "Correct "+snapshot.Problems[0].Entry+".")
	}
	return finding.OK(subject, "The tenant and the roles that the settings name exist.")
}
