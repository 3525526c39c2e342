package offsite

import (
	"crypto/tls"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"simpan/internal/acme/acmetest"
	"simpan/internal/audit/syslog/syslogtest"
	"simpan/internal/e2e/harness"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
)

const host = "drive.simpan.test"

func TestCertificateLogAndCheckpointsThroughARestore(t *testing.T) {
	plain, secure := harness.TwoAddresses(t)
	authority, receiver := acmetest.Start(t, plain, secure), syslogtest.Start(t)
	server := harness.New(t)
	for name, value := range map[string]string{
		"LISTEN": secure, "METRICS_LISTEN": "127.0.0.1:0", "PUBLIC_URL": "https://" + host, "MASTER_KEY": keys.GenerateMaster(),
		"ACME_DIRECTORY": authority.Directory, "ACME_CA_CERT": authority.CACert, "ACME_HTTP_LISTEN": plain,
		"ACME_EAB_KEY_ID": acmetest.BindingID, "ACME_EAB_KEY": acmetest.BindingKey,
		"AUDIT_SYSLOG": receiver.URL, "AUDIT_SYSLOG_CA_CERT": receiver.Own.CertFile,
		"AUDIT_SYSLOG_CLIENT_CERT": receiver.Client.CertFile, "AUDIT_SYSLOG_CLIENT_KEY": receiver.Client.KeyFile,
		"AUDIT_CHECKPOINTS": t.TempDir(), "AUDIT_CHECKPOINTS_INTERVAL": "1h",
	} {
		server.Setenv("SIMPAN_"+name, value)
	}
	serial := func() (number string) {
		harness.Eventually(t, "HTTPS is served", func() bool {
			conn, err := tls.Dial("tcp", secure, authority.Client(host))
			if err == nil {
				defer conn.Close()
				number = conn.ConnectionState().PeerCertificates[0].SerialNumber.String()
			}
			return err == nil
		})
		return number
	}
	received := func(action string) {
		harness.Eventually(t, "rsyslog has "+action, func() bool {
			return slices.ContainsFunc(receiver.Received(), func(m syslogtest.Message) bool { return strings.HasSuffix(m.Header, action) })
		})
	}
	server.Start()
	first := serial()
	received("TLS_CERTIFICATE_ISSUE")
	metrics := (&harness.Client{URL: server.MetricsURL}).Do(t, "GET", "", nil).Text()
	for _, line := range []string{"tls_certificate_expiry_timestamp_seconds [1-9]", "audit_syslog_backlog_seconds", "audit_checkpoints_overdue_seconds 0"} {
		if !regexp.MustCompile(`\nsimpan_` + line).MatchString(metrics) {
			t.Errorf("the metrics lack %s", line)
		}
	}

	alerts, err := os.ReadFile(filepath.Join(harness.Root(t), "configs", "alerts.yaml"))
	testenv.Must(t, err)
	for _, name := range regexp.MustCompile(`simpan_(audit|tls)_\w+`).FindAllString(string(alerts), -1) {
		if !strings.Contains(metrics, "\n"+name+" ") {
			t.Errorf("the server has no %s, which an alert names", name)
		}
	}

	// The entry of this verification is in a checkpoint, stored at the stop, and not in the backup.
	backup := filepath.Join(t.TempDir(), "backup")
	server.Expect(t, 0, []string{"backup", backup})
	server.Expect(t, 0, []string{"audit", "verify"}, "OK")
	received("AUDIT_VERIFY")
	server.Stop()

	restored := server.Peer(harness.WithDataDir(t.TempDir()), harness.WithEnv("SIMPAN_DATABASE_URL", testenv.DatabaseURL(t)),
		harness.WithEnv("SIMPAN_LISTEN", secure))
	restored.Expect(t, 0, []string{"restore", backup})
	restored.Expect(t, 0, []string{"audit", "verify"}, "OK", "a backup was restored at")
	restored.Start()
	if serial() != first || authority.Issued() != 1 {
		t.Error("the restored server does not have the certificate")
	}
	received("BACKUP_RESTORE")
	restored.Stop()

	restored.Exec(t, `SET LOCAL session_replication_role = replica; DELETE FROM audit_seals; DELETE FROM audit_logs; UPDATE server_secrets SET wrapped = 'x'`)
	restored.Expect(t, 2, []string{"fsck"}, "ACME certificate", "does not open")
	restored.Expect(t, 2, []string{"audit", "verify"}, "FAILED", "no restore explains that")
	restored.Expect(t, 0, []string{"audit", "accept-loss", "--reason", "a test"}, "recorded the loss")
}
