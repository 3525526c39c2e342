package ldap

import (
	"context"
	"errors"
	"net"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"simpan/internal/finding"
)

// CheckServers signs in to every server, so that a broken spare shows before it is needed. It reports whether any answers.
func (c *Client) CheckServers(ctx context.Context) (found []finding.Finding, usable bool) {
	const subject = "directory.server"
	for _, server := range c.servers {
		err := c.askServer(ctx, server, signInTimeout, func(*ldap.Conn) error { return nil })
		if err == nil {
			found, usable = append(found, finding.OK(subject, server.Redacted()+" accepts the sign-in for reading.")), true
			continue
		}
		// That is how a wait is ended, and the library gives it only as text.
		if strings.Contains(err.Error(), net.ErrClosed.Error()) {
			err = errors.New("no answer in time")
		}
		change := "Check the scheme and port in SIMPAN_LDAP_URL, that its host is the certificate's, and SIMPAN_LDAP_CA_CERT."
		if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == "dial" {
			change = "Check the host and port in SIMPAN_LDAP_URL, and the firewall."
		} else if ldap.IsErrorAnyOf(err, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultInappropriateAuthentication) {
			change = "Check SIMPAN_LDAP_BIND_DN and SIMPAN_LDAP_BIND_PASSWORD, and that the account is neither locked nor expired."
		}
		found = append(found, finding.Failure(subject, server.Redacted()+": "+err.Error(), change))
	}
	return found, usable
}
