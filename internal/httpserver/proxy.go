package httpserver

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const (
	forwardedFor   = "X-Forwarded-For"
	forwardedHost  = "X-Forwarded-Host"
	forwardedProto = "X-Forwarded-Proto"
)

// IsHTTPS reports whether the client used TLS, to this server or to a trusted proxy.
func IsHTTPS(r *http.Request) bool {
	if proto := firstOf(r.Header.Get(forwardedProto)); proto != "" {
		return strings.EqualFold(proto, "https")
	}
	return r.TLS != nil
}

// resolveClient makes r.RemoteAddr and r.Host the client's own. It removes the
// forwarding headers of anyone but a trusted proxy, so handlers may believe them.
func resolveClient(r *http.Request, proxies []netip.Prefix) netip.Addr {
	trusted := func(address netip.Addr) bool {
		return slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Contains(address) })
	}
	client := ParseAddress(r.RemoteAddr)
	if !trusted(client.Addr()) {
		for _, name := range [...]string{forwardedFor, forwardedHost, forwardedProto} {
			delete(r.Header, name)
		}
		return client.Addr()
	}
	// Each proxy appends its peer, so all that is left of the last stranger may be invented.
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header[forwardedFor], ","), ",")) {
		next := ParseAddress(strings.TrimSpace(hop))
		if !next.IsValid() {
			break
		}
		if client = next; !trusted(client.Addr()) {
			break
		}
	}
	r.RemoteAddr = client.String()
	if host := firstOf(r.Header.Get(forwardedHost)); host != "" && httpguts.ValidHostHeader(host) {
		r.Host = host
	}
	return client.Addr()
}

// ParseAddress reads an address with or without a port. Bad text gives an invalid one.
func ParseAddress(text string) netip.AddrPort {
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, _ = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return netip.AddrPortFrom(address.Unmap().WithZone(""), withPort.Port())
}

func firstOf(list string) string {
	first, _, _ := strings.Cut(list, ",")
	return strings.TrimSpace(first)
}
