package acme

import (
	"context"
	"fmt"

	"golang.org/x/crypto/acme"

	"simpan/internal/config"
	"simpan/internal/finding"
)

const subject = "acme.directory"

// Check reads the directory, if one is set. It opens no account and orders nothing.
func Check(ctx context.Context, settings config.ACME) []finding.Finding {
	if settings.Directory == "" {
		return nil
	}
	return []finding.Finding{check(ctx, settings)}
}

func check(ctx context.Context, settings config.ACME) finding.Finding {
	client, err := newHTTPClient(settings)
	if err != nil {
		return finding.Failure(subject, err.Error(), "Name a file that the server's account can read, in PEM or DER.")
	}
	defer client.CloseIdleConnections()
	directory, err := (&acme.Client{DirectoryURL: settings.Directory, HTTPClient: client, RetryBackoff: retryBackoff}).Discover(ctx)
	switch {
	case err != nil:
		return finding.Failure(subject, fmt.Sprintf("Cannot read the ACME directory: %v.", err),
			"Check SIMPAN_ACME_DIRECTORY. For a private authority, set SIMPAN_ACME_CA_CERT.")
	case directory.ExternalAccountRequired && settings.EABKeyID == "":
		return finding.Warning(subject, "The authority opens an account only with an external binding.",
			"Unless the server has its account already, set SIMPAN_ACME_EAB_KEY_ID and SIMPAN_ACME_EAB_KEY.")
	}
	return finding.OK(subject, "The ACME directory answers.")
}
