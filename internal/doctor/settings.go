package doctor

import (
	"net"
	"net/netip"
	"net/url"
	"os"
	"runtime"
	"slices"
	"strings"

	"simpan/internal/config"
	"simpan/internal/finding"
)

// Settings reports those that the server would refuse, and those that it would accept at a risk.
func Settings(cfg *config.Config) (found []finding.Finding) {
	for _, problem := range cfg.Problems() {
		found = append(found, finding.Failure("settings", problem.Error(), "Correct it, since the server will not start. Other findings may follow from it."))
	}
	if len(found) == 0 {
		found = append(found, finding.OK("settings", "All are well-formed."))
	}
	if unknown := config.UnknownVariables(os.Environ()); len(unknown) > 0 {
		found = append(found, finding.Warning("settings.variables", "These name no setting, and are ignored: "+strings.Join(unknown, ", ")+".",
			"Compare their spelling with simpan serve --help."))
	}
	if cfg.FileHoldsSecrets() && OthersCanRead(cfg.File) {
		found = append(found, finding.Warning("settings.file", cfg.File+" holds secrets, and its mode lets every account read it.", "Close it with chmod o-r."))
	}
	return append(found, networkRisks(cfg)...)
}

func networkRisks(cfg *config.Config) (found []finding.Finding) {
	public, err := url.Parse(cfg.PublicURL)
	switch {
	case cfg.PublicURL == "" && (cfg.SMTPURL != "" || len(cfg.TrustedProxies) > 0):
		found = append(found, finding.Warning("settings.public_url", "There is no public URL, so no sign-in link can be mailed, and no proxy checked.",
			"Set SIMPAN_PUBLIC_URL to the address that people use."))
	case err == nil && public.Scheme == "http" && !config.IsLoopback(public.Hostname()):
		found = append(found, finding.Warning("settings.public_url", "The public URL is plain HTTP: passwords and files travel unencrypted, and Windows will not mount the drive.",
			"Use https://, with a proxy, SIMPAN_ACME_DIRECTORY or SIMPAN_TLS_CERT."))
	}
	if host, _, err := net.SplitHostPort(cfg.Listen); err == nil && !config.IsLoopback(host) && !cfg.ServesTLS() && len(cfg.TrustedProxies) == 0 {
		found = append(found, finding.Warning("settings.listen", "Other machines can reach "+cfg.Listen+" in plain HTTP, and no proxy is named.",
			"Set SIMPAN_TLS_CERT or SIMPAN_ACME_DIRECTORY, or let only a proxy reach the port and name it in SIMPAN_TRUSTED_PROXIES."))
	}
	if slices.ContainsFunc(cfg.TrustedProxies, func(network netip.Prefix) bool { return network.Bits() == 0 }) {
		found = append(found, finding.Failure("settings.trusted_proxies", "Every address is trusted as a proxy, so a client can choose the address that is audited and throttled.",
			"List only the proxies in SIMPAN_TRUSTED_PROXIES."))
	}
	return found
}

// OthersCanRead reports whether a file's mode opens it to every account. Windows has no such mode.
func OthersCanRead(file string) bool {
	info, err := os.Stat(file)
	return err == nil && info.Mode().Perm()&0o004 != 0 && runtime.GOOS != "windows"
}
