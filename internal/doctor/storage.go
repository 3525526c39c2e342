package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/finding"
	"simpan/internal/s3"
	"simpan/internal/storage"
)

// Storage tries the bucket or directory, and the temporary directory. The prefix is the deployment's, or empty if that is not known.
func Storage(ctx context.Context, cfg *config.Config, prefix string) (found []finding.Finding) {
	absolute := *cfg
	if dir, err := filepath.Abs(cfg.DataDir); err == nil { // shows a command that is run from the wrong directory
		absolute.DataDir = dir
	}
	report := storage.Check(ctx, &absolute, prefix)
	found = append(found, finding.OK("storage", "Blobs are kept in "+report.Place+"."))
	for _, trial := range report.Findings {
		subject, tried := subjectOf(trial), trial.Tried
		if trial.Permission != "" {
			tried += " (" + trial.Permission + ")"
		}
		switch seen := "Tried to " + tried + ": " + trial.Problem; trial.Outcome {
		case storage.Passed:
			found = append(found, finding.OK(subject, "Can "+tried+"."))
		case storage.Failed:
			found = append(found, finding.Failure(subject, seen, trial.Advice))
		case storage.Warning:
			found = append(found, finding.Warning(subject, seen, trial.Advice))
		case storage.Skipped:
			found = append(found, finding.Warning(subject, "Could not "+tried+": "+trial.Problem, cmp.Or(trial.Advice, "Check that by hand.")))
		}
	}
	if report.ClockAhead != nil {
		found = append(found, Clock("storage.clock", "the S3 service", *report.ClockAhead))
	}
	return found
}

func subjectOf(trial storage.Finding) string {
	switch {
	case trial.Advice == storage.TemporaryAdvice, strings.Contains(trial.Tried, "a temporary file"):
		return "temporary_directory"
	case trial.Permission != "":
		return "storage." + strings.TrimPrefix(trial.Permission, "s3:")
	}
	return "storage"
}

// DataDirectory says whether the first start can write there. It tries the nearest directory that exists.
func DataDirectory(dir string) finding.Finding {
	const subject = "data_directory"
	file, err := os.CreateTemp(dir, ".simpan-check-")
	for nearest := dir; errors.Is(err, fs.ErrNotExist) && nearest != filepath.Dir(nearest); {
		nearest = filepath.Dir(nearest)
		file, err = os.CreateTemp(nearest, ".simpan-check-")
	}
	if err == nil {
		err = cmp.Or(file.Close(), os.Remove(file.Name()))
	}
	if err != nil {
		return finding.Failure(subject, "The first start could not write to "+dir+": "+err.Error(), "Give Simpan's account that directory, or change SIMPAN_DATA_DIR.")
	}
	return finding.OK(subject, "The first start can write to "+dir+".")
}

// Content notices a store that is not the database's, as after a forgotten S3 setting or an unmounted disk.
func Content(ctx context.Context, cfg *config.Config, q db.Querier, prefix string) []finding.Finding {
	const subject = "storage.content"
	rows, _ := q.Query(ctx, `SELECT DISTINCT storage_path FROM (SELECT storage_path FROM blobs LIMIT 5) sample`)
	sample, err := pgx.CollectRows(rows, pgx.RowTo[string])
	missing := 0
	for i := 0; err == nil && i < len(sample); i++ {
		var there bool
		if there, err = holds(ctx, cfg, prefix, sample[i]); !there {
			missing++
		}
	}
	switch {
	case err != nil:
		return []finding.Finding{finding.Warning(subject, "Could not look for this installation's objects: "+err.Error(), "Mend the other findings first.")}
	case missing > 0:
		return []finding.Finding{finding.Failure(subject, fmt.Sprintf("The store lacks %d of a sample of %d objects that the database names.", missing, len(sample)),
			"Check SIMPAN_S3_ENDPOINT, SIMPAN_S3_BUCKET and SIMPAN_DATA_DIR, and that the disk is mounted. If they are right, run simpan fsck.")}
	case len(sample) == 0:
		return nil
	}
	return []finding.Finding{finding.OK(subject, "The store holds a sample of the objects that the database names.")}
}

// holds opens no blob store, since that would create one.
func holds(ctx context.Context, cfg *config.Config, prefix, object string) (bool, error) {
	object = storage.ObjectPath(object)
	bucket, err := storage.Own(cfg.S3, prefix)
	if err != nil {
		return false, err
	}
	if bucket == nil {
		if _, err = os.Stat(filepath.Join(storage.Directory(cfg), prefix, object)); errors.Is(err, fs.ErrNotExist) {
			return false, nil
		}
		return err == nil, err
	}
	defer bucket.Close()
	if err := bucket.Ping(ctx); errors.Is(err, s3.ErrNoBucket) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	for listed, err := range bucket.List(ctx, object) {
		return listed.Name == object, err
	}
	return false, nil
}
