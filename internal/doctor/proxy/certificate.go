package proxy

import (
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"simpan/internal/finding"
	"simpan/internal/tlsfiles"
)

const (
	renewalNotice = 14 * 24 * time.Hour
	shortLife     = 7 * 24 * time.Hour
)

// CheckFiles judges the server's own certificate. Who trusts it is judged at the public URL, since a proxy may be its only client.
func CheckFiles(chainFile, keyFile string) finding.Finding {
	const subject = "listen.certificate"
	pair, err := tlsfiles.Pair(chainFile, keyFile)
	if err != nil {
		return finding.Failure(subject, err.Error(), "Give SIMPAN_TLS_CERT the chain, and SIMPAN_TLS_KEY its key without a passphrase, in files that Simpan's account can read.")
	}
	return judgeDates(subject, pair.Leaf, time.Now())
}

func judgeChain(chain []*x509.Certificate, host string, roots *x509.CertPool, now time.Time) finding.Finding {
	const subject = "proxy.certificate"
	dates := judgeDates(subject, chain[0], now)
	options := x509.VerifyOptions{DNSName: host, Roots: roots, Intermediates: x509.NewCertPool(), CurrentTime: now}
	for _, issuer := range chain[1:] {
		options.Intermediates.AddCert(issuer)
	}
	_, err := chain[0].Verify(options)
	_, otherName := errors.AsType[x509.HostnameError](err)
	switch {
	case err == nil, dates.Status == finding.StatusFailure:
		return dates
	case otherName:
		return finding.Failure(subject, err.Error(), "Get a certificate for "+host+", or correct SIMPAN_PUBLIC_URL.")
	}
	return finding.Failure(subject, fmt.Sprintf("The certificate from %q is not trusted: %v", chain[0].Issuer, err),
		"Serve the whole chain, with the intermediate certificates. If the authority is your own and every device trusts it, give it to --ca-cert.")
}

func judgeDates(subject string, c *x509.Certificate, now time.Time) finding.Finding {
	const renew = "Renew it, and check why that did not happen by itself."
	left, life, end := c.NotAfter.Sub(now), c.NotAfter.Sub(c.NotBefore), c.NotAfter.UTC().Format("2006-01-02 15:04 MST")
	// An authority that issues for days renews by itself, with about a third of the time left.
	renewsItself := life <= shortLife && left > life/4 && c.Issuer.String() != c.Subject.String()
	switch {
	case now.Before(c.NotBefore):
		return finding.Failure(subject, "The certificate is not valid before "+c.NotBefore.UTC().Format(time.RFC3339)+".", "Check this machine's clock.")
	case left <= 0:
		return finding.Failure(subject, "The certificate expired on "+end+".", renew)
	case left < renewalNotice && !renewsItself:
		return finding.Warning(subject, "The certificate expires soon, on "+end+".", renew)
	}
	return finding.OK(subject, "The certificate is valid until "+end+".")
}
