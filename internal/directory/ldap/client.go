// Package ldap reads people and groups from LDAP or Active Directory, and checks passwords there.
package ldap

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"

	"simpan/internal/config"
	"simpan/internal/tlsfiles"
)

const (
	connectTimeout = 5 * time.Second
	// Someone is waiting for a sign-in, but a page of a sync may take its time.
	signInTimeout = 5 * time.Second
	pageTimeout   = 2 * time.Minute
	// pageSize is within the default limits of both Active Directory and slapd.
	pageSize = 500
)

// Client talks to a directory's servers. It keeps no connection.
type Client struct {
	config     config.LDAP
	servers    []*url.URL
	roots      *x509.CertPool // nil for the system's
	attributes attributes
	roles      []config.GroupRole
	// preferred is the server that last answered.
	preferred atomic.Int64
}

// New checks the settings, and asks no server yet.
func New(settings config.LDAP) (c *Client, err error) {
	c = &Client{config: settings, attributes: attributesOf(settings)}
	for _, server := range config.List(settings.URL) {
		u, err := url.Parse(server)
		if err != nil {
			return nil, fmt.Errorf("SIMPAN_LDAP_URL: %w", err)
		}
		c.servers = append(c.servers, u)
	}
	if _, err := ldap.ParseDN(settings.BaseDN); err != nil {
		return nil, fmt.Errorf("SIMPAN_LDAP_BASE_DN must be a DN such as DC=example,DC=org: %w", err)
	}
	if c.config.UserFilter, err = checkFilter("SIMPAN_LDAP_USER_FILTER", settings.UserFilter); err != nil {
		return nil, err
	}
	if c.config.GroupFilter, err = checkFilter("SIMPAN_LDAP_GROUP_FILTER", settings.GroupFilter); err != nil {
		return nil, err
	}
	if c.roots, err = tlsfiles.Authority(settings.CACert); err != nil {
		return nil, fmt.Errorf("SIMPAN_LDAP_CA_CERT: %w", err)
	}
	c.roles, err = settings.Roles()
	return c, err
}

func checkFilter(setting, filter string) (string, error) {
	if filter = strings.TrimSpace(filter); !strings.HasPrefix(filter, "(") {
		filter = "(" + filter + ")"
	}
	if _, err := ldap.CompileFilter(filter); err != nil {
		return "", fmt.Errorf("%s must be a filter such as (objectClass=person): %w", setting, err)
	}
	return filter, nil
}

// Servers names the servers.
func (c *Client) Servers() []string { return config.List(c.config.URL) }

// ask runs work on one server after another, until it succeeds on one.
func (c *Client) ask(ctx context.Context, timeout time.Duration, work func(*ldap.Conn) error) error {
	var failures []error
	first := int(c.preferred.Load())
	for i := range c.servers {
		at := (first + i) % len(c.servers)
		err := c.askServer(ctx, c.servers[at], timeout, work)
		if err == nil {
			c.preferred.Store(int64(at))
			return nil
		}
		failures = append(failures, fmt.Errorf("%s: %w", c.servers[at], err))
	}
	return errors.Join(failures...)
}

func (c *Client) askServer(ctx context.Context, server *url.URL, timeout time.Duration, work func(*ldap.Conn) error) error {
	secure := server.Scheme == "ldaps"
	port := cmp.Or(server.Port(), map[bool]string{false: ldap.DefaultLdapPort, true: ldap.DefaultLdapsPort}[secure])
	socket, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", net.JoinHostPort(server.Hostname(), port))
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	// The library sets no limit on a handshake.
	opening := time.AfterFunc(connectTimeout, func() { _ = socket.Close() })
	defer opening.Stop()

	encryption := &tls.Config{ServerName: server.Hostname(), RootCAs: c.roots, MinVersion: tls.VersionTLS12}
	stream := socket
	if secure {
		encrypted := tls.Client(socket, encryption)
		if err := encrypted.HandshakeContext(ctx); err != nil {
			return explainTLS(err)
		}
		stream = encrypted
	}
	conn := ldap.NewConn(stream, secure)
	conn.SetTimeout(timeout)
	conn.Start()
	defer conn.Close()
	if !secure && (c.roots != nil || !config.IsLoopback(server.Hostname())) {
		if err := conn.StartTLS(encryption); err != nil {
			return explainTLS(err)
		}
	}
	if err := c.bindAsReader(conn); err != nil {
		return fmt.Errorf("sign in as SIMPAN_LDAP_BIND_DN: %w", err)
	}
	opening.Stop()
	return work(conn)
}

func (c *Client) bindAsReader(conn *ldap.Conn) error {
	if c.config.BindDN == "" {
		return conn.UnauthenticatedBind("")
	}
	return conn.Bind(c.config.BindDN, c.config.BindPassword)
}

func explainTLS(err error) error {
	return fmt.Errorf("TLS is required, with a certificate that the system or SIMPAN_LDAP_CA_CERT trusts: %w", err)
}

// search visits each entry below the base that matches. An answer that is cut short is an error.
func (c *Client) search(conn *ldap.Conn, filter string, attributes []string, visit func(*ldap.Entry)) error {
	paging := ldap.NewControlPaging(pageSize)
	request := ldap.NewSearchRequest(c.config.BaseDN, ldap.ScopeWholeSubtree, ldap.NeverDerefAliases, 0, 0, false, filter, attributes, []ldap.Control{paging})
	for {
		page, err := conn.Search(request)
		switch {
		case ldap.IsErrorAnyOf(err, ldap.LDAPResultSizeLimitExceeded, ldap.LDAPResultAdminLimitExceeded):
			return fmt.Errorf("the server gives only part of the answer; lift its size limit for SIMPAN_LDAP_BIND_DN (in slapd, size.prtotal=unlimited): %w", err)
		case err != nil:
			return fmt.Errorf("search SIMPAN_LDAP_BASE_DN: %w", err)
		}
		for _, entry := range page.Entries {
			visit(entry)
		}
		next, _ := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
		if next == nil || len(next.Cookie) == 0 {
			return nil
		}
		paging.SetCookie(next.Cookie)
	}
}
