// Package tlsfiles reads certificates and keys as operators save them.
package tlsfiles

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Authority reads the certificates to trust. Without a path it returns nil, which stands for the system's.
func Authority(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(asPEM(content)) {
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
	chain, key = asPEM(chain), asPEM(key)
	pair, err := tls.X509KeyPair(chain, key)
	switch begin := []byte("-----BEGIN "); {
	case err == nil:
	case !bytes.Contains(chain, begin), !bytes.Contains(key, begin):
		err = errors.New("the certificate or the key is not in PEM; for a .pfx or .p12 file, `openssl pkcs12 -in FILE -noenc -out both.pem` makes one that serves as both")
	case bytes.Contains(key, []byte("ENCRYPTED")):
		err = errors.New("the key has a passphrase; `openssl pkey -in FILE -out plain.pem` removes it")
	}
	return pair, err
}

// asPEM undoes what Windows does. It exports a certificate as DER, PowerShell writes UTF-16, and editors start each of
// the files that make a chain with a byte order mark, which hides the block that follows.
func asPEM(content []byte) []byte {
	if _, err := x509.ParseCertificate(content); err == nil {
		return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: content})
	}
	if text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), content); err == nil {
		content = text
	}
	return []byte(strings.NewReplacer("\uFEFF", "", "\r\n", "\n", "\r", "\n").Replace(string(content)))
}
