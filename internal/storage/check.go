package storage

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"simpan/internal/config"
	"simpan/internal/durable"
)

const scratchContent = "written by simpan doctor"

// Check tries what Simpan needs of its bucket or directory, under a scratch name. It creates neither,
// and says so if it could not remove what it wrote. prefix is the deployment's, or empty if that is not known.
func Check(ctx context.Context, cfg *config.Config, prefix string) (report Report) {
	bucket, err := Own(cfg.S3, cmp.Or(prefix, "simpan-doctor"))
	switch {
	case err != nil:
		report.Place = scheme + cfg.S3.Bucket
		report.try(Finding{Tried: "read the S3 settings", Outcome: Failed, Advice: "Correct the setting."}, err)
	case bucket == nil:
		report.checkDirectory(filepath.Join(Directory(cfg), prefix))
	default:
		defer bucket.Close()
		report = checkBucket(ctx, bucket, cfg.S3, prefix)
	}
	report.try(Finding{Tried: "write a temporary file", Outcome: Failed, Advice: TemporaryAdvice}, CheckTemporary())
	return report
}

// scratchName is that of an object, so that the collector removes what a trial cannot.
func scratchName() string {
	var random [16]byte
	rand.Read(random[:])
	return ObjectPath(hex.EncodeToString(random[:]))
}

// TemporaryAdvice is what to change when [CheckTemporary] fails.
const TemporaryAdvice = "Set TMPDIR to a directory that Simpan can write to; in a read-only container, mount a volume at /tmp."

// CheckTemporary reports whether the temporary directory takes a file.
func CheckTemporary() error {
	file, err := os.CreateTemp("", "simpan-check-")
	if err == nil {
		_, err = file.WriteString(scratchContent)
		err = cmp.Or(err, file.Close(), os.Remove(file.Name()))
	}
	if err != nil {
		return fmt.Errorf("the temporary directory %s is unusable, so long listings and large uploads to S3 will fail: %w", os.TempDir(), err)
	}
	return nil
}

// checkDirectory tries the nearest directory that exists, in which the first start would make the rest.
func (r *Report) checkDirectory(dir string) {
	r.Place, r.Versioned, r.ObjectLock = dir, No, No
	for filepath.Dir(dir) != dir {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dir = filepath.Dir(dir)
	}
	failure := func(tried string) Finding {
		return Finding{Tried: tried + " " + dir, Outcome: Failed,
			Advice: "Give Simpan's account that directory, on a disk that is mounted, writable and has room, or change SIMPAN_DATA_DIR."}
	}
	_, err := os.ReadDir(dir)
	r.try(failure("list"), err)
	path := filepath.Join(dir, ".simpan-check-"+rand.Text())
	if !r.try(failure("write and sync a file in"), durable.Create(path, []byte(scratchContent))) {
		_ = os.Remove(path) // it exists if only the last sync failed
		return
	}
	content, err := os.ReadFile(path)
	r.try(failure("read a file in"), cmp.Or(err, sameContent(content)))
	r.try(failure("remove a file from"), os.Remove(path))
}

func sameContent(content []byte) error {
	if string(content) != scratchContent {
		return errors.New("what was read is not what was written")
	}
	return nil
}
