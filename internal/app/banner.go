package app

import (
	"cmp"
	"fmt"
	"strings"
)

// banner tells the operator where the server is and how to connect.
func (p *parts) banner(url, metricsURL string) string {
	var b strings.Builder
	row := func(name, value string) { fmt.Fprintf(&b, "  %-14s %s\n", name, value) }
	public := cmp.Or(p.config.PublicURL, url)
	drive := public + "/dav/"

	fmt.Fprintf(&b, "\nSimpan is serving on %s\n\n", url)
	row("WebDAV", drive)
	if p.console != nil {
		row("Console", public+"/")
	}
	row("API", public+"/api/openapi.json")
	if metricsURL != "" {
		row("Metrics", metricsURL+"/metrics")
	}
	b.WriteString(p.credentials())
	b.WriteString("\nConnect with your email and password:\n")
	row("Finder", "Go > Connect to Server > "+drive)
	row("GNOME Files", "Other Locations > dav"+strings.TrimPrefix(drive, "http"))
	if strings.HasPrefix(public, "https:") {
		row("Windows", "net use * "+drive)
	} else {
		row("Windows", "needs HTTPS: set SIMPAN_TLS_CERT and SIMPAN_TLS_KEY, or SIMPAN_ACME_DIRECTORY")
	}
	// Without --obscure, rclone takes a generated password for one that is obscured already.
	row("rclone", "rclone config create simpan webdav vendor=nextcloud url="+public+"/remote.php/dav/files/EMAIL user=EMAIL pass=PASSWORD --obscure")
	return b.String() + "\n"
}

// credentials is empty except on the start that created the first administrator.
func (p *parts) credentials() string {
	if !p.firstStart {
		return ""
	}
	text := fmt.Sprintf("\nThe first administrator:\n  %-14s %s\n", "Email", p.config.AdminEmail)
	if p.firstPassword == "" {
		return text + "  The password is the one in SIMPAN_ADMIN_PASSWORD.\n"
	}
	return text + fmt.Sprintf("  %-14s %s\n  It is shown only this once.\n", "Password", p.firstPassword)
}
