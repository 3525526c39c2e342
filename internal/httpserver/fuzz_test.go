package httpserver

import (
	"net/http"
	"net/netip"
	"testing"
)

// Nothing that a client sends outweighs the address that the proxy appends.
func FuzzForwardedFor(f *testing.F) {
	for _, sent := range []string{"10.0.0.2", "[2001:db8::1%eth0]:80, unknown", "::ffff:10.0.0.3,,"} {
		f.Add(sent)
	}
	proxies := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	f.Fuzz(func(t *testing.T, sent string) {
		clientOf := func(header string) netip.Addr {
			return resolveClient(&http.Request{RemoteAddr: "10.0.0.1:1", Header: http.Header{forwardedFor: {header}}}, proxies)
		}
		if alone, appended := clientOf(sent), clientOf(sent+", 192.0.2.1"); !alone.IsValid() || alone.Zone() != "" || appended.String() != "192.0.2.1" {
			t.Errorf("%q gives %v, and behind the proxy %v", sent, alone, appended)
		}
	})
}
