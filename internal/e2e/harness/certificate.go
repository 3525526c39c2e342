package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"simpan/internal/testenv"
)

// Certificate is a self-signed certificate for loopback.
type Certificate struct {
	CertFile, KeyFile string
	Client            *tls.Config // trusts this certificate alone
}

// NewCertificate writes a certificate and its key into dir, replacing any earlier one.
// It is also good for the hosts of these addresses.
func NewCertificate(t testing.TB, dir string, addresses ...string) Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "localhost"}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	for _, address := range addresses {
		host, _, _ := net.SplitHostPort(address)
		template.IPAddresses = append(template.IPAddresses, net.ParseIP(host))
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	testenv.Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	testenv.Must(t, err)

	c := Certificate{filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"), &tls.Config{RootCAs: x509.NewCertPool()}}
	chain := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	c.Client.RootCAs.AppendCertsFromPEM(chain)
	testenv.Must(t, os.WriteFile(c.CertFile, chain, 0o600))
	testenv.Must(t, os.WriteFile(c.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	return c
}
