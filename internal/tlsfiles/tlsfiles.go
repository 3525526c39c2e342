// Package tlsfiles reads certificates and keys as operators save them.
package tlsfiles

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Authority reads the certificates to trust. Without a path it returns nil, which stands for the system's.
// It takes DER too, which is what Windows exports by default.
func Authority(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if certificate, err := x509.ParseCertificate(content); err == nil {
		roots.AddCert(certificate)
	} else if !roots.AppendCertsFromPEM(asText(content)) {
		return nil, fmt.Errorf("%s holds no certificate in PEM or DER", path)
	}
	return roots, nil
}

// Pair reads a certificate chain and its key.
func Pair(chainFile, keyFile string) (tls.Certificate, error) {
	chain, chainErr := os.ReadFile(chainFile)
	key, keyErr := os.ReadFile(keyFile)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	return ParsePair(chain, key)
}

// ParsePair is Pair for the files' content.
func ParsePair(chain, key []byte) (tls.Certificate, error) {
	return tls.X509KeyPair(asText(chain), asText(key))
}

// asText undoes what Windows does to PEM: PowerShell writes UTF-16, and editors start each of the files
// that make a chain with a byte order mark, which hides the block that follows.
func asText(content []byte) []byte {
	if text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content); err == nil {
		content = text
	}
	return bytes.ReplaceAll(content, []byte("\uFEFF"), nil)
}
