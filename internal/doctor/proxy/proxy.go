// Package proxy checks the way from the public URL to the server. It sends probes, which the server echoes and does
// not act on, and compares what arrived with what was sent.
package proxy

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http"
	"net/url"
	"time"

	"simpan/internal/doctor"
	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

// Target is a server and the way to it.
type Target struct {
	PublicURL string
	// Roots is who may vouch for the public URL; nil for the system's authorities.
	Roots *x509.CertPool
	// Front is how the server listens, and TLS whether it does so with a certificate.
	Front httpserver.Options
	TLS   bool
	// Key is nil if the installation could not be opened.
	Key httpserver.ProbeKey
	// StandIn lets the check listen in place of a server that is not running.
	StandIn bool
	// UploadBytes is how much is really sent, and MaxFileBytes the most that the server would take.
	UploadBytes, MaxFileBytes int64
}

// Check reports on the server's own address, and then on the public URL if there is one.
func Check(ctx context.Context, t Target) []finding.Finding {
	listen, running := t.checkListen(ctx)
	found := []finding.Finding{listen}
	public, err := url.Parse(t.PublicURL)
	if err != nil || public.Host == "" {
		return found
	}
	if t.StandIn && !running {
		if stop, err := t.standIn(ctx); err == nil { // or else the findings on the address and the certificate say why
			defer stop()
		}
	}
	c := newClient(url.URL{Scheme: public.Scheme, Host: public.Host}, t.Key)
	defer c.transport.CloseIdleConnections()
	asked := time.Now()
	first := c.ask(ctx, http.MethodGet, "/healthz", "X-Forwarded-For", forged.String())
	found = append(append(found, t.judgeReach(first, running)), doctor.ClockOfAnswer("proxy.clock", public.Host, first.header, asked)...)
	if first.tls != nil {
		found = append(found, judgeChain(first.tls.PeerCertificates, public.Hostname(), t.Roots, time.Now()))
	}
	if first.echo == nil {
		return found
	}
	found = append(found, judgeAddress(first), c.judgeHost(first.echo))
	for _, check := range []func(context.Context) finding.Finding{
		c.checkMethods, c.checkPaths, c.checkDestination, c.checkAuthorization, c.checkHeaders, c.checkETag, c.checkStreaming,
		func(ctx context.Context) finding.Finding { return c.checkSize(ctx, t.UploadBytes, t.MaxFileBytes) },
	} {
		f := check(ctx)
		if ctx.Err() != nil {
			return append(found, finding.Warning(f.Subject, "Time ran out before this check ended, and any later ones were left out.", "Raise --timeout, or lower --upload-size."))
		}
		found = append(found, f)
	}
	return found
}

func (t Target) judgeReach(a answer, running bool) finding.Finding {
	const subject = "proxy.reach"
	seen := t.PublicURL + " gives " + a.String() + "."
	if a.err != nil {
		seen = t.PublicURL + " cannot be reached: " + a.String() + "."
	}
	_, plain := errors.AsType[tls.RecordHeaderError](a.err)
	switch unanswered := a.err != nil || a.status >= http.StatusInternalServerError; {
	case a.echo != nil:
		return finding.OK(subject, t.PublicURL+" leads to this installation.")
	case a.refused() && t.Key == nil:
		return finding.Warning(subject, t.PublicURL+" leads to a Simpan server. Further checks need the database and the master key.", "Mend those first.")
	case a.refused():
		return finding.Failure(subject, t.PublicURL+" leads to another installation of Simpan, or to a node whose clock is hours out.",
			"Check SIMPAN_PUBLIC_URL, and where the proxy sends requests.")
	case a.unaware():
		return finding.Warning(subject, t.PublicURL+" leads to a Simpan server, which does not answer this command's probes.",
			"Restart it with this release, and let the header "+httpserver.ProbeHeader+" through the proxy.")
	case plain:
		return finding.Failure(subject, t.PublicURL+" answers without TLS.", "Give that port a certificate, or correct the scheme and port in SIMPAN_PUBLIC_URL.")
	case unanswered && !running:
		return finding.Warning(subject, seen+" No server runs here, so the proxy was not checked.", "Run this again once the server and the proxy have started.")
	case unanswered:
		return finding.Failure(subject, seen, "Check SIMPAN_PUBLIC_URL, its DNS name and the firewall, and that the proxy sends requests to "+t.Front.Address+".")
	}
	return finding.Failure(subject, seen+" That is not Simpan's answer for /healthz.",
		"Give Simpan the whole host name, with no redirect, rewritten path or sign-in of the proxy's own, and use that scheme and name in SIMPAN_PUBLIC_URL.")
}
