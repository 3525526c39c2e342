package collector_test

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"simpan/internal/s3/s3test"
	"simpan/internal/storage"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/collector"
)

// newVersionedSite has a bucket that refuses the requests with a certain parameter.
func newVersionedSite(t *testing.T) (s site, refused *atomic.Pointer[string]) {
	refused = new(atomic.Pointer[string])
	refused.Store(new("none"))
	cfg := s3test.Through(t, s3test.New(t), func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.URL.Query().Has(*refused.Load()) {
			s3test.Refuse(w, r, http.StatusForbidden, "AccessDenied")
		} else {
			server.ServeHTTP(w, r)
		}
	})
	bucket := s3test.Connect(t, cfg, "test")
	testenv.Must(t, bucket.CreateLocked(t.Context()))
	store, err := storage.Blobs(t.Context(), bucket, "")
	testenv.Must(t, err)
	t.Cleanup(func() { store.Close() })
	return site{Collector: collector.Collector{Pool: testenv.NewTenant(t).Pool, Blobs: store, Bucket: bucket}, t: t}, refused
}

func (s site) put(part string, size int) {
	testenv.Must(s.t, s.Bucket.Put(s.t.Context(), storage.ObjectPath(nameIn(part)), make([]byte, size)))
}

// pass makes a whole one, and checks what it says and which parts still take up space.
func (s site) pass(freed int64, warning, stored string) {
	s.t.Helper()
	result, err := s.Run(s.t.Context())
	warnings := strings.Join(result.Warnings, "\n")
	if err != nil || result.FreedBytes() != freed || !strings.Contains(warnings, warning) || (warnings == "") != (warning == "") || s.stored() != stored {
		s.t.Fatalf("got %+v, error %v, and %q stored; want %d freed, %q and %q", result, err, s.stored(), freed, warning, stored)
	}
}

func (s site) stored() string {
	var parts []string
	for version, err := range s.Bucket.Versions(s.t.Context(), "") {
		if testenv.Must(s.t, err); !version.DeleteMarker {
			parts = append(parts, version.Name[:2])
		}
	}
	return strings.Join(parts, " ")
}

func TestVersionsAreErasedOnlyWhenAskedAndCountedHonestly(t *testing.T) {
	t.Parallel()
	s, refused := newVersionedSite(t)
	ctx := t.Context()
	s.put("01", 100)
	testenv.Must(t, s.Bucket.PutLocked(ctx, storage.ObjectPath(nameIn("10")), []byte("locked"), time.Now().Add(time.Hour)))
	for _, part := range []string{"80", "81"} {
		s.put(part, 1)
		s.addBlob(part)
	}
	testenv.Must(t, s.Blobs.Delete(ctx, nameIn("81"))) // the database names it, as after point-in-time recovery
	s.pass(0, "SIMPAN_S3_KEEP_REMOVED_DAYS", "01 10 80 81")
	s.KeepRemovedDays = new(1)
	s.pass(0, "", "01 10 80 81")

	s.KeepRemovedDays = new(0)
	refused.Store(new("versions"))
	if result, err := s.Run(ctx); err != nil || len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "s3:ListBucketVersions") {
		t.Errorf("without the right to list versions: %+v, error %v", result, err)
	}
	refused.Store(new("versionId"))
	s.pass(0, "s3:DeleteObjectVersion", "01 10 80 81")
	refused.Store(new("none"))
	s.pass(100, "Object Lock", "10 80 81")

	s.put("02", 20)
	if result, err := s.Step(ctx); err != nil || result.FreedBytes() != 20 || s.stored() != "10 80 81" {
		t.Errorf("a step gave %+v, error %v, and left %s", result, err, s.stored())
	}
}

func TestAKeyThatCannotListUploadsStillCollects(t *testing.T) {
	t.Parallel()
	s, refused := newVersionedSite(t)
	s.KeepRemovedDays = new(0)
	s.put("01", 100)
	refused.Store(new("uploads"))
	if s.pass(100, "s3:ListBucketMultipartUploads", ""); !s.holds(`finished_at IS NOT NULL FROM upkeep_tasks`) {
		t.Error("the pass did not count as finished")
	}
}
