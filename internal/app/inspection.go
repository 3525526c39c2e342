package app

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/config"
	"simpan/internal/db/localdb"
	"simpan/internal/doctor"
	"simpan/internal/finding"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/backup"
	"simpan/migrations"
)

// inspection is as much of an installation as opens without a change.
type inspection struct {
	config   *config.Config
	isNew    bool          // nothing has been started on this database
	database *Database     // nil if it is new or out of reach
	current  *pgxpool.Pool // nil unless it has this release's tables
	prefix   string        // of its blobs, if known
	ring     *keys.Ring    // nil without the right master key
	keyError error
}

// inspect keeps no error of the database's, since CheckDatabase reports those.
func inspect(ctx context.Context, cfg *config.Config) *inspection {
	in := &inspection{config: cfg}
	var err error
	in.database, err = openDatabase(ctx, cfg, existing)
	in.isNew = errors.Is(err, errNoInstallation) || errors.Is(err, localdb.ErrNoDatabase)
	masters, keyError := masterKeys(cfg)
	if in.keyError = keyError; err != nil {
		return in
	}
	if migrations.IsCurrent(ctx, in.database.Pool) {
		in.current = in.database.Pool
	}
	if id, err := keys.DeploymentOf(ctx, in.database.Pool); err == nil {
		in.prefix = id.String()
	}
	if keyError == nil {
		in.ring, in.keyError = keys.Load(ctx, in.database.Pool, masters[0], masters[1:]...)
	}
	return in
}

func (in *inspection) close() {
	if in.database != nil {
		_ = in.database.Close() // nothing was written
	}
}

func (in *inspection) checkDatabase(ctx context.Context) []finding.Finding {
	found := CheckDatabase(ctx, in.config)
	if in.current != nil {
		if err := backup.RefuseUnfinished(ctx, in.current); err != nil {
			found = append(found, finding.Failure("database.restore", err.Error(), "Run simpan restore again."))
		}
	}
	if in.isNew && (in.config.DatabaseURL == "" || usesOwnKeyFile(in.config)) {
		found = append(found, doctor.DataDirectory(in.config.DataDir))
	}
	return found
}

const subjectMasterKey = "master_key"

func (in *inspection) checkMasterKey(ctx context.Context) []finding.Finding {
	found := []finding.Finding{in.judgeMasterKey(ctx)}
	if source := currentKey(in.config); source.text == "" && doctor.OthersCanRead(source.file) {
		found = append(found, finding.Warning(subjectMasterKey+".file", "The mode of "+source.file+" lets every account read it.", "Close it with chmod o-r."))
	}
	return found
}

func (in *inspection) judgeMasterKey(ctx context.Context) finding.Finding {
	source := currentKey(in.config)
	_, err := os.Lstat(source.file)
	toBeMade := usesOwnKeyFile(in.config) && errors.Is(err, fs.ErrNotExist)
	switch {
	case toBeMade && in.isNew:
		return finding.OK(subjectMasterKey, "The first start makes "+source.file+". Back it up then.")
	case toBeMade && in.database == nil:
		return finding.Warning(subjectMasterKey, source.file+" does not exist, which is right only before the first start.", "Mend the database first.")
	case errors.Is(in.keyError, keys.ErrWrongMaster):
		return finding.Failure(subjectMasterKey, "The key in "+source.name()+" is not the one that this database was encrypted under.",
			"Give this installation's key in SIMPAN_MASTER_KEY or SIMPAN_MASTER_KEY_FILE. During a rotation, give the old one as SIMPAN_PREVIOUS_MASTER_KEY.")
	case in.keyError != nil:
		return finding.Failure(subjectMasterKey, in.keyError.Error(), "Give the key in SIMPAN_MASTER_KEY, or in a SIMPAN_MASTER_KEY_FILE that the server's account can read.")
	case in.isNew:
		return finding.OK(subjectMasterKey, "The first start binds the database to the key in "+source.name()+".")
	case in.ring == nil:
		return finding.Warning(subjectMasterKey, "The key in "+source.name()+" is well-formed, but could not be tried on the database.", "Mend the database first.")
	}
	inForce, err := in.ring.InForce(ctx, in.database.Pool)
	switch {
	case err != nil:
		return finding.Warning(subjectMasterKey, err.Error(), "Mend the database first.")
	case inForce.Fingerprint() != in.ring.Current().Fingerprint():
		return finding.Warning(subjectMasterKey, "A rotation is unfinished: the database is not under the key in "+source.name()+", but under the other one.",
			"Once every node has both keys, run simpan keys rotate.")
	case !previousKey(in.config).unset():
		return finding.Warning(subjectMasterKey, "The key fits, and the previous one is no longer needed.", "Remove SIMPAN_PREVIOUS_MASTER_KEY, and keep that key for older backups.")
	}
	return finding.OK(subjectMasterKey, "The key in "+source.name()+", with the fingerprint "+inForce.Fingerprint()+", fits this installation.")
}
