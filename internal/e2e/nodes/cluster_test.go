//go:build linux

package nodes

import (
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/e2e/proxytest"
	"simpan/internal/tenancy/keys"
)

// cluster is two nodes that share no directory, and nginx in front of them.
type cluster struct {
	a, b *harness.Server
	url  string
}

func startCluster(t *testing.T) cluster {
	t.Helper()
	a := harness.Start(t, harness.WithS3(), harness.WithEnv("SIMPAN_MASTER_KEY", keys.GenerateMaster()),
		harness.WithEnv("SIMPAN_TRUSTED_PROXIES", "127.0.0.0/8"), harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))
	b := a.SecondNode(harness.WithDataDir(t.TempDir()), harness.WithEnv("SIMPAN_LISTEN", harness.FreeAddress(t)))
	return cluster{a, b, proxytest.Nginx(t, proxytest.Options{Nodes: []string{a.Getenv("SIMPAN_LISTEN"), b.Getenv("SIMPAN_LISTEN")}}).URL}
}

// through is the user's client for the proxy.
func (c cluster) through(user *harness.Client) *harness.Client {
	other := *user
	other.URL = c.url
	return &other
}

// served reports whether a node has answered a WebDAV request with this method since it started.
func served(t *testing.T, node *harness.Server, method string) bool {
	t.Helper()
	return strings.Contains(node.Admin().Do(t, "GET", "/metrics", nil).Want(t, 200).Text(), `simpan_http_requests_total{method="`+method+`",route="dav"`)
}
