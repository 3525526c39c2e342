package app

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/durable"
	"simpan/internal/tenancy/keys"
)

const (
	keyFileName = "master.key"
	// nextKeySuffix names the file, beside the key's, that holds its successor during a rotation.
	nextKeySuffix = ".next"
)

// masterKeys reads the master key, and after it the others that are tried during a rotation.
func masterKeys(cfg *config.Config) ([]keys.Master, error) {
	current := currentKey(cfg)
	// The successor is read first, since a rotation ends by renaming it.
	next, noNext := keys.Master{}, fs.ErrNotExist
	if current.text == "" {
		next, noNext = keySource{file: current.file + nextKeySuffix}.read()
	}
	master, err := current.read()
	if usesOwnKeyFile(cfg) && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the master key is missing: the data was encrypted under one and %s does not exist; "+
			"put the file back, or set SIMPAN_MASTER_KEY or SIMPAN_MASTER_KEY_FILE", current.file)
	}
	if err != nil {
		return nil, err
	}
	masters := []keys.Master{master}
	if noNext == nil {
		masters = append(masters, next)
	}
	if previous := previousKey(cfg); !previous.unset() {
		other, err := previous.read()
		if err != nil {
			return nil, err
		}
		masters = append(masters, other)
	}
	return masters, nil
}

func usesOwnKeyFile(cfg *config.Config) bool { return cfg.MasterKey == "" && cfg.MasterKeyFile == "" }

func currentKey(cfg *config.Config) keySource {
	return keySource{"SIMPAN_MASTER_KEY", cfg.MasterKey, cmp.Or(cfg.MasterKeyFile, filepath.Join(cfg.DataDir, keyFileName))}
}

func previousKey(cfg *config.Config) keySource {
	return keySource{"SIMPAN_PREVIOUS_MASTER_KEY", cfg.PreviousMasterKey, cfg.PreviousMasterKeyFile}
}

// openRing checks the master key against the database. A key is made only for a
// new database, and is on disk before anything is encrypted under it.
func openRing(ctx context.Context, cfg *config.Config, q db.Querier) (*keys.Ring, error) {
	log := zerolog.Ctx(ctx)
	current, generated := currentKey(cfg), false
	if usesOwnKeyFile(cfg) {
		var err error
		if generated, err = generateIfNew(ctx, q, cfg.DataDir, current.file); err != nil {
			return nil, err
		}
	}
	masters, err := masterKeys(cfg)
	if err != nil {
		return nil, err
	}

	ring, err := keys.Open(ctx, q, masters[0], masters[1:]...)
	switch wrong := errors.Is(err, keys.ErrWrongMaster); {
	case wrong && generated:
		// Nothing was encrypted under it, and it would pass for the real key in a backup.
		return nil, errors.Join(errors.New("another node has just bound this database to its own master key; "+
			"give every node that key with SIMPAN_MASTER_KEY or SIMPAN_MASTER_KEY_FILE"), os.Remove(current.file))
	case wrong:
		return nil, fmt.Errorf("wrong master key in %s: %w", current.name(), err)
	case err != nil:
		return nil, err
	case generated:
		log.Warn().Str("file", current.file).Msg("generated a master key; back it up now, apart from the data: without it no file can be read")
	}
	ring.Reread = func() []keys.Master {
		masters, _ := masterKeys(cfg) // without them the caller reports a wrong key
		return masters
	}
	return ring, nil
}

func generateIfNew(ctx context.Context, q db.Querier, dataDir, file string) (bool, error) {
	if isNew, err := keys.IsNew(ctx, q); err != nil || !isNew {
		return false, err
	}
	if _, err := os.Lstat(file); err == nil {
		durable.SyncPath(dataDir) // the run that made it may have been killed
		return false, nil
	}
	if err := makeDataDir(zerolog.Ctx(ctx), dataDir); err != nil {
		return false, err
	}
	switch err := durable.Create(file, []byte(keys.GenerateMaster()+"\n")); {
	case errors.Is(err, fs.ErrExist): // a node that shares the directory was first
		return false, nil
	case err != nil:
		return false, fmt.Errorf("store the new master key: %w", err)
	}
	return true, nil
}

// keySource is a key given as text in a setting, or else in a file.
type keySource struct{ setting, text, file string }

func (s keySource) unset() bool { return s.text == "" && s.file == "" }

func (s keySource) name() string {
	if s.text != "" {
		return s.setting
	}
	return s.file
}

func (s keySource) read() (keys.Master, error) {
	if s.text != "" {
		return keys.ParseMaster(s.text)
	}
	raw, err := config.ReadKeyFile(s.file)
	if err != nil {
		return keys.Master{}, fmt.Errorf("read the master key (%s_FILE): %w", s.setting, err)
	}
	return keys.ParseMaster(base64.StdEncoding.EncodeToString(raw))
}
