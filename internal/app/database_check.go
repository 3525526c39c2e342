package app

import (
	"context"
	"errors"

	"simpan/internal/config"
	"simpan/internal/db/localdb"
	"simpan/internal/db/survey"
	"simpan/internal/finding"
)

// CheckDatabase says whether the server could rely on its database. It creates, migrates and writes nothing.
func CheckDatabase(ctx context.Context, cfg *config.Config) []finding.Finding {
	url, change := cfg.DatabaseURL, "check the host, database, role and password in SIMPAN_DATABASE_URL, and the server's pg_hba.conf"
	if url == "" {
		change = "run this as the server's account, and see postgres.log in SIMPAN_DATA_DIR"
		private, err := openPrivate(ctx, cfg, existing)
		if errors.Is(err, localdb.ErrNoDatabase) {
			return []finding.Finding{checkUnmade(ctx, cfg)}
		}
		if err != nil {
			return []finding.Finding{finding.Failure(survey.SubjectConnection, err.Error(), change)}
		}
		defer func() { _ = private.Close() }()
		url = private.URL()
	}
	surveyed, err := survey.Take(ctx, url)
	if err != nil {
		return []finding.Finding{finding.Failure(survey.SubjectConnection, err.Error(), change)}
	}
	return surveyed.Findings(cfg.DatabaseMaxConnections)
}

func checkUnmade(ctx context.Context, cfg *config.Config) finding.Finding {
	source, err := localdb.Source(ctx, privateOptions(ctx, cfg, existing))
	if err != nil {
		return finding.Failure(survey.SubjectConnection, "there is no private database yet, and "+err.Error(),
			"install PostgreSQL, or set SIMPAN_DATABASE_URL")
	}
	return finding.OK(survey.SubjectConnection, "there is no private database yet; the first start makes one with "+source)
}
