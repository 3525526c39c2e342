package proxy

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"simpan/internal/config"
	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

// forged is what the first probe claims in X-Forwarded-For, as a client might. It is an address for documentation.
var forged = netip.MustParseAddr("192.0.2.66")

// judgeAddress says whether the server learns each client's own address.
func judgeAddress(a answer) finding.Finding {
	const (
		subject = "proxy.address"
		harm    = " All users share that address in the audit log and in the limits on failed sign-ins."
		setIt   = "Have the proxy set X-Forwarded-For to the client's address"
	)
	peer, client := a.echo.Peer.Addr().String(), a.echo.Client
	added := slices.DeleteFunc(config.List(strings.Join(a.echo.Header.Values("X-Forwarded-For"), ",")), func(hop string) bool { return hop == forged.String() })
	switch {
	case a.echo.Peer == a.local:
		return finding.OK(subject, "Requests reach the server directly, with no proxy.")
	case len(added) == 0 && client == forged:
		return finding.Failure(subject, "The proxy passes on the X-Forwarded-For that a client sends, so anyone can choose the address that is audited and throttled.", setIt+".")
	case len(added) == 0:
		return finding.Warning(subject, "Requests arrive from "+peer+" without the client's address. Unless only this machine's are translated:"+harm,
			setIt+", and name the proxy in SIMPAN_TRUSTED_PROXIES.")
	case !a.echo.PeerTrusted:
		return finding.Failure(subject, "The proxy at "+peer+" is not trusted, so its X-Forwarded-For is ignored."+harm, "Add "+peer+" to SIMPAN_TRUSTED_PROXIES, and restart the server.")
	case client == forged: // believed because this machine is itself among the trusted proxies
	case httpserver.ParseAddress(added[0]).Addr() != client:
		return finding.Failure(subject, fmt.Sprintf("The server takes %s, a proxy further out, for the client.%s", client, harm), fmt.Sprintf("Add %s to SIMPAN_TRUSTED_PROXIES.", client))
	}
	return finding.OK(subject, "The proxy at "+peer+" is trusted, and gives the client's address.")
}

func (c *client) judgeHost(echo *httpserver.Echo) finding.Finding {
	const subject = "proxy.host"
	usualPort := map[string]string{"http": ":80", "https": ":443"}[c.origin.Scheme]
	if !strings.EqualFold(strings.TrimSuffix(echo.Host, usualPort), strings.TrimSuffix(c.origin.Host, usualPort)) {
		return finding.Warning(subject, fmt.Sprintf("The server sees the host %q in place of %q. The host chooses the tenant, and the console compares it with a form's origin.", echo.Host, c.origin.Host),
			"Pass the Host header on, with its port: in nginx, proxy_set_header Host $http_host; in Apache, ProxyPreserveHost On.")
	}
	return finding.OK(subject, "The server sees the public host name.")
}
