package storage

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/lifecycle"

	"simpan/internal/config"
	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
)

func settingsFor(cfg s3.Config) *config.Config {
	return &config.Config{S3: config.S3{Endpoint: cfg.Endpoint, Bucket: cfg.Bucket, AccessKey: cfg.AccessKey, SecretKey: cfg.SecretKey}}
}

// action names a request as Amazon's policies do.
func action(r *http.Request) string {
	query, onObject := r.URL.Query(), strings.Contains(strings.Trim(r.URL.Path, "/"), "/")
	switch {
	case r.Method == http.MethodDelete && query.Has("uploadId"):
		return "s3:AbortMultipartUpload"
	case r.Method == http.MethodDelete && query.Has("versionId"):
		return "s3:DeleteObjectVersion"
	case r.Method == http.MethodDelete:
		return "s3:DeleteObject"
	case r.Method == http.MethodPut, r.Method == http.MethodPost:
		return "s3:PutObject"
	case query.Has("uploadId"):
		return "s3:ListMultipartUploadParts"
	case onObject:
		return "s3:GetObject"
	}
	for parameter, name := range map[string]string{
		"uploads": "s3:ListBucketMultipartUploads", "versions": "s3:ListBucketVersions", "versioning": "s3:GetBucketVersioning",
		"object-lock": "s3:GetBucketObjectLockConfiguration", "lifecycle": "s3:GetLifecycleConfiguration",
	} {
		if query.Has(parameter) {
			return name
		}
	}
	return "s3:ListBucket"
}

func refusing(t *testing.T, cfg s3.Config, actions ...string) *config.Config {
	return settingsFor(s3test.Through(t, cfg, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if slices.Contains(actions, action(r)) {
			s3test.Refuse(w, r, http.StatusForbidden, "AccessDenied")
		} else {
			server.ServeHTTP(w, r)
		}
	}))
}

func wantOnly(t *testing.T, b *s3.Bucket, want ...string) {
	t.Helper()
	var names []string
	for version, err := range b.Versions(t.Context(), "") {
		testenv.Must(t, err)
		names = append(names, version.Name)
	}
	uploads, err := b.Client.ListMultipartUploads(t.Context(), b.Config.Bucket, "", "", "", "", 10)
	if !slices.Equal(names, want) || err != nil || len(uploads.Uploads) > 0 {
		t.Errorf("the bucket holds %v and the uploads %v, error %v", names, uploads.Uploads, err)
	}
}

// troubles lists the warnings and failures, by permission or else by what was tried.
func troubles(report Report) string {
	var found []string
	for _, f := range report.Findings {
		if f.Outcome >= Warning && f.Permission != "" {
			found = append(found, f.Outcome.String()+" "+f.Permission)
		} else if f.Outcome >= Warning {
			found = append(found, f.Outcome.String()+" "+f.Tried)
		}
	}
	return strings.Join(slices.Compact(found), ", ")
}

func TestEachRefusedPermissionIsNamed(t *testing.T) {
	t.Parallel()
	for _, versioned := range []bool{false, true} {
		cfg := s3test.New(t)
		b := s3test.Connect(t, cfg, "a")
		testenv.Must(t, b.Create(t.Context()))
		outcomes := map[string]Outcome{
			"s3:ListBucket": Failed, "s3:GetObject": Failed, "s3:PutObject": Failed, "s3:DeleteObject": Failed,
			"s3:ListBucketMultipartUploads": Warning, "s3:ListMultipartUploadParts": Warning, "s3:AbortMultipartUpload": Warning,
			"s3:GetBucketVersioning": Skipped, "s3:GetBucketObjectLockConfiguration": Skipped, "s3:GetLifecycleConfiguration": Skipped,
		}
		if versioned {
			testenv.Must(t, b.Client.EnableVersioning(t.Context(), cfg.Bucket))
			outcomes["s3:ListBucketVersions"], outcomes["s3:DeleteObjectVersion"] = Warning, Warning
		}
		for permission, outcome := range outcomes {
			settings := refusing(t, cfg, permission)
			settings.S3.KeepRemovedDays = new(0)
			report, want := Check(t.Context(), settings, "a"), ""
			if outcome != Skipped {
				want = outcome.String() + " " + permission
			}
			advised := slices.ContainsFunc(report.Findings, func(f Finding) bool { return f.Outcome == outcome && strings.Contains(f.Advice, permission) })
			if troubles(report) != want || !advised {
				t.Errorf("without %s, versioned %t: %+v", permission, versioned, report.Findings)
			}
			wantOnly(t, b)
		}
	}
}

func TestSmallestKeyLeavesNothingInAVersionedBucket(t *testing.T) {
	t.Parallel()
	cfg := s3test.New(t)
	b := s3test.Connect(t, cfg, "a")
	testenv.Must(t, b.CreateLocked(t.Context()))
	testenv.Must(t, b.Put(t.Context(), "earlier", []byte("content")))
	report := Check(t.Context(), refusing(t, cfg, "s3:GetBucketVersioning", "s3:GetBucketObjectLockConfiguration", "s3:DeleteObjectVersion"), "a")
	if troubles(report) != "warning check that space comes back" || report.Versioned != Yes || report.ObjectLock != Unknown {
		t.Errorf("got %+v", report)
	}
	wantOnly(t, b, "earlier")
}

func TestBucketsOwnRulesAreReported(t *testing.T) {
	t.Parallel()
	cfg := s3test.New(t)
	b := s3test.Connect(t, cfg, "a")
	if report := Check(t.Context(), settingsFor(cfg), "a"); troubles(report) != "warning s3:ListBucket" || b.Ping(t.Context()) == nil {
		t.Fatalf("with no bucket: %+v", report)
	}
	testenv.Must(t, b.CreateLocked(t.Context()))
	testenv.Must(t, b.Client.SetObjectLockConfig(t.Context(), cfg.Bucket, new(minio.Compliance), new(uint(1)), new(minio.Days)))
	testenv.Must(t, b.Client.SetBucketLifecycle(t.Context(), cfg.Bucket, &lifecycle.Configuration{Rules: []lifecycle.Rule{
		{ID: "all", Status: "Enabled", Expiration: lifecycle.Expiration{Days: 30}},
		{ID: "logs", Status: "Enabled", RuleFilter: lifecycle.Filter{Prefix: "ab/"}, Expiration: lifecycle.Expiration{Days: 1}},
		{ID: "off", Status: "Disabled", Expiration: lifecycle.Expiration{Days: 1}},
		{ID: "old", Status: "Enabled", RuleFilter: lifecycle.Filter{Prefix: "a/"}, NoncurrentVersionExpiration: lifecycle.NoncurrentVersionExpiration{NoncurrentDays: 9}},
	}}))
	report := Check(t.Context(), settingsFor(cfg), "a")
	slices.SortFunc(report.Rules, func(x, y Rule) int { return strings.Compare(x.ID, y.ID) })
	if troubles(report) != `warning check the Object Lock, failed check lifecycle rule "all"` || report.Versioned != Yes || report.ObjectLock != Yes ||
		!slices.Equal(report.Rules, []Rule{{ID: "all", Expires: true}, {ID: "old", ExpiresVersions: true}}) {
		t.Errorf("got %+v", report)
	}
	wantOnly(t, b)

	// This Ceph has no archive, and shares our clock.
	report = Check(t.Context(), settingsFor(s3test.Through(t, cfg, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		switch {
		case r.Method == http.MethodHead:
			w.Header().Set("Date", time.Now().Add(10*time.Hour).UTC().Format(http.TimeFormat))
		case r.URL.Query().Has("lifecycle"):
			_, _ = w.Write([]byte(`<LifecycleConfiguration><Rule><ID>cold</ID><Status>Enabled</Status><Filter/>
				<Transition><Days>99</Days><StorageClass>DEEP_ARCHIVE</StorageClass></Transition>
				<Transition><Days>30</Days><StorageClass>STANDARD_IA</StorageClass></Transition></Rule></LifecycleConfiguration>`))
		default:
			server.ServeHTTP(w, r)
		}
	})), "a")
	if !strings.Contains(troubles(report), `failed check lifecycle rule "cold"`) || report.ClockAhead.Round(time.Hour) != 10*time.Hour {
		t.Errorf("got %+v", report)
	}
}

func TestDirectoryIsTriedAndNotCreated(t *testing.T) {
	dir := t.TempDir()
	cfg := &config.Config{DataDir: filepath.Join(dir, "data")}
	report := Check(t.Context(), cfg, "a")
	if left, err := os.ReadDir(dir); troubles(report) != "" || len(report.Findings) != 5 || len(left) > 0 || err != nil {
		t.Errorf("got %+v, and left %v", report, left)
	}
	testenv.Must(t, os.WriteFile(cfg.DataDir, nil, 0o600))
	t.Setenv("TMPDIR", cfg.DataDir)
	t.Setenv("TMP", cfg.DataDir)
	if got := troubles(Check(t.Context(), cfg, "a")); !strings.Contains(got, "failed write and sync") || !strings.HasSuffix(got, "failed write a temporary file") {
		t.Errorf("with a file in place of the directories: %s", got)
	}
}
