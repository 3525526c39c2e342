package webhook

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"time"
)

var errRefusedAddress = errors.New("the callback's address is private or reserved; the operator can allow it with SIMPAN_WEBHOOK_ALLOWED_NETWORKS")

// guard connects only to public addresses, and to the networks that the operator allows.
// It dials the very address that it has checked, so a second DNS answer cannot slip past it.
type guard struct {
	allowed []netip.Prefix
	resolve func(ctx context.Context, network, host string) ([]netip.Addr, error)
	dial    func(ctx context.Context, network, address string) (net.Conn, error)
}

// client uses no proxy, which would connect in the guard's place, and follows no redirect.
func (g guard) client() *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			DialContext: g.connect, ForceAttemptHTTP2: true, DisableCompression: true, TLSHandshakeTimeout: attemptTimeout,
			MaxIdleConnsPerHost: sendsAtOnce, IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (g guard) connect(ctx context.Context, network, hostAndPort string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		return nil, err
	}
	addresses, err := g.addressesOf(ctx, host)
	if err != nil {
		return nil, err
	}
	if addresses = slices.DeleteFunc(addresses, func(a netip.Addr) bool { return !g.permits(a) }); len(addresses) == 0 {
		return nil, errRefusedAddress
	}
	for _, address := range addresses {
		// An address that does not answer must leave time for the next.
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout/time.Duration(min(len(addresses), 5)))
		var conn net.Conn
		conn, err = g.dial(ctx, network, net.JoinHostPort(address.Unmap().String(), port))
		cancel()
		if err == nil {
			return conn, nil
		}
	}
	return nil, err
}

func (g guard) addressesOf(ctx context.Context, host string) ([]netip.Addr, error) {
	if literal, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{literal}, nil
	}
	addresses, err := g.resolve(ctx, "ip", host)
	if err != nil {
		return nil, errors.New("the callback's host name could not be resolved") // the cause names the resolver
	}
	return addresses, nil
}

func (g guard) permits(a netip.Addr) bool {
	a = a.Unmap().WithZone("")
	return slices.ContainsFunc(g.allowed, func(p netip.Prefix) bool { return p.Contains(a) }) || isPublic(a)
}

// isPublic follows IANA's registries of special-purpose addresses.
func isPublic(a netip.Addr) bool {
	within := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return netip.MustParsePrefix(p).Contains(a) })
	}
	switch {
	case a.Is4():
		return !within("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24",
			"192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3",
			"168.63.129.16/32") // Azure's platform endpoint
	case within("64:ff9b::/96"): // NAT64 leads to the IPv4 address at its end
		return isPublic(netip.AddrFrom4([4]byte(a.AsSlice()[12:])))
	}
	return within("2000::/3") && !within("2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20")
}
