package blobstore

import (
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestPartsHoldTheLargestFile(t *testing.T) {
	t.Parallel()
	largest := sealedSize(1 << 40)
	for _, hint := range []int64{-1, largest, 1 << 20} {
		var offset int64
		for number := 1; offset < largest; number++ {
			size := defaultS3Tuning().parts.size(number, offset, hint)
			if number > maxParts || size < 5<<20 || size > 256<<20 {
				t.Fatalf("with hint %d, part %d has %d bytes", hint, number, size)
			}
			offset += size
		}
	}
}

func TestNodesRaceToCreateTheBucket(t *testing.T) {
	t.Parallel()
	cfg := newBucketConfig(t)
	errs := make([]error, 4)
	var nodes sync.WaitGroup
	for i := range errs {
		nodes.Go(func() {
			store, err := openS3(t.Context(), cfg, "a", testTuning())
			if err == nil {
				err = errors.Join(store.Ping(t.Context()), store.Close())
			}
			errs[i] = err
		})
	}
	nodes.Wait()
	must(t, errors.Join(errs...))
}

func TestCredentialsFromTheEnvironment(t *testing.T) {
	cfg := newBucketConfig(t)
	t.Setenv("AWS_ACCESS_KEY_ID", cfg.AccessKey)
	t.Setenv("AWS_SECRET_ACCESS_KEY", cfg.SecretKey)
	t.Setenv("AWS_SESSION_TOKEN", "")
	cfg.AccessKey, cfg.SecretKey = "", ""
	store := openTestS3(t, cfg, "a", testTuning())
	wantContent(t, store, put(t, store, content(10)), content(10))
}

func TestBadS3SettingsNameTheirCause(t *testing.T) {
	t.Parallel()
	good := newBucketConfig(t)
	host := strings.TrimPrefix(good.Endpoint, "http://")
	for cause, change := range map[string]func(*S3Config){
		"must be a URL":  func(c *S3Config) { c.Endpoint = host },
		"only a host":    func(c *S3Config) { c.Endpoint += "/bucket" },
		"separate":       func(c *S3Config) { c.Endpoint = "http://user:hunter2@" + host },
		"given together": func(c *S3Config) { c.SecretKey = "" },
		"S3 bucket":      func(c *S3Config) { c.Bucket = "" },
		"secret key":     func(c *S3Config) { c.SecretKey = "hunter2" },
	} {
		cfg := good
		change(&cfg)
		_, err := OpenS3(t.Context(), cfg, "a")
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got error %v, want one that says %q and no secret", err, cause)
		}
	}
}

func onePartBudget() s3Tuning {
	tuning := testTuning()
	tuning.budget = testPartSize
	return tuning
}

func TestStalledClientCannotStarveOtherUploads(t *testing.T) {
	t.Parallel()
	store, data := openTestS3(t, newBucketConfig(t), "a", onePartBudget()), content(twoParts)
	b := store.backend.(*bucket)
	stalled := store.Create(t.Context(), CreateOptions{SizeHint: -1})
	defer stalled.Abort()
	_, err := stalled.Write(data[:chunkSize])
	must(t, err)
	stalled.Sums()
	if b.budget.TryAcquire(1) {
		t.Fatal("the stalled upload does not hold the budget")
	}
	for _, size := range []int{10, chunkSize, twoParts} {
		wantContent(t, store, put(t, store, data[:size]), data[:size])
	}
	ref, err := stalled.Commit()
	must(t, err)
	wantContent(t, store, ref, data[:chunkSize])
	wantBudgetFree(t, b)
}

func TestUploadsTakeTurnsWithoutATemporaryDirectory(t *testing.T) {
	store, data := openTestS3(t, newBucketConfig(t), "a", onePartBudget()), content(twoParts)
	absent := filepath.Join(t.TempDir(), "absent")
	t.Setenv("TMPDIR", absent)
	t.Setenv("TMP", absent)
	refs, errs := make([]Ref, 3), make([]error, 3)
	var uploads sync.WaitGroup
	for i := range refs {
		uploads.Go(func() { refs[i], errs[i] = tryPut(t.Context(), store, data) })
	}
	uploads.Wait()
	must(t, errors.Join(errs...))
	for _, ref := range refs {
		wantContent(t, store, ref, data)
	}
	wantBudgetFree(t, store.backend.(*bucket))
}
