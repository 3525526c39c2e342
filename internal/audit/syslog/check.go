package syslog

import (
	"context"
	"fmt"
	"strings"
	"time"

	"simpan/internal/config"
	"simpan/internal/finding"
)

const subject = "audit.syslog"

// refusalTime is how long Check waits to be turned away. In TLS 1.3 a client is refused only after its handshake has ended.
const refusalTime = 500 * time.Millisecond

// Check connects to the receiver, if one is set, and sends it no message.
func Check(ctx context.Context, settings config.Audit) []finding.Finding {
	if settings.Syslog == "" {
		return nil
	}
	return []finding.Finding{check(ctx, settings)}
}

func check(ctx context.Context, settings config.Audit) finding.Finding {
	r, err := newReceiver(settings)
	if err != nil {
		return finding.Failure(subject, err.Error(), "Name a file that the server's account can read, in PEM.")
	}
	c, err := r.dial(ctx)
	if err != nil {
		return finding.Failure(subject, fmt.Sprintf("Cannot connect to %s: %v.", r.address, err),
			"Check the scheme, host and port in SIMPAN_AUDIT_SYSLOG. For a private authority, set SIMPAN_AUDIT_SYSLOG_CA_CERT.")
	}
	defer c.close()
	select {
	case <-c.ended:
		return finding.Failure(subject, fmt.Sprintf("%s turned the connection away: %v.", r.address, c.broken()),
			"Permit this machine at the receiver. If that asks for a certificate, set SIMPAN_AUDIT_SYSLOG_CLIENT_CERT and SIMPAN_AUDIT_SYSLOG_CLIENT_KEY.")
	case <-time.After(refusalTime):
	}
	if err := c.finish(ctx); err != nil {
		return finding.Failure(subject, fmt.Sprintf("%s did not close the connection in turn, so no entry would count as delivered: %v.", r.address, err),
			"Check the scheme in SIMPAN_AUDIT_SYSLOG, and that the receiver is reading. If it cannot close in order, put rsyslog before it.")
	}
	if !r.secure && strings.HasSuffix(r.address, ":"+tlsPort) { // only a message would show whether it takes plain TCP
		return finding.Warning(subject, r.address+" takes connections, but that is the port for TLS.", "Give SIMPAN_AUDIT_SYSLOG a tls:// address.")
	}
	if r.exposed() {
		return finding.Warning(subject, r.address+" takes connections, but entries cross the network unencrypted.", "Give SIMPAN_AUDIT_SYSLOG a tls:// address.")
	}
	return finding.OK(subject, fmt.Sprintf("%s takes connections. It gets names up to level %d.", r.address, settings.SyslogMaxLevel))
}
