package blobstore

import (
	"errors"
	"io"
	"net/http"
	"path"
	"strings"
	"testing"
	"time"

	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
)

func refuse(status int, code string) s3Behaviour {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) { s3test.Refuse(w, r, status, code) }
}

func isSecondPart(r *http.Request) bool { return r.URL.Query().Get("partNumber") == "2" }

func isInitiation(r *http.Request) bool { return r.URL.Query().Has("uploads") }

// Each fault outlasts the three tries of minio-go.
func TestTransfersOutlastThrottlingAndPartsAnOutage(t *testing.T) {
	t.Parallel()
	slowDown := refuse(http.StatusServiceUnavailable, "SlowDown")
	for name, c := range map[string]struct {
		size    int
		matches func(*http.Request) bool
		fault   s3Behaviour
	}{
		"pack":       {10, isPut, slowDown},
		"download":   {10, isGet, slowDown},
		"initiation": {twoParts, isInitiation, slowDown},
		"part":       {twoParts, isSecondPart, reset},
		"completion": {twoParts, isCompletion, status(http.StatusBadGateway)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			proxy, store, _ := proxiedStores(t, time.Minute)
			behaviour, seen := first(3, c.matches, c.fault)
			proxy.set(behaviour)
			data := content(c.size)
			if wantContent(t, store, put(t, store, data), data); seen.Load() != 4 {
				t.Errorf("%d requests", seen.Load())
			}
		})
	}
}

// Cloudflare R2 refuses to complete an upload unless all parts but the last are of one size.
func TestPartsAreEqual(t *testing.T) {
	t.Parallel()
	const gib = 1 << 30
	plan := defaultS3Tuning().parts
	onR2 := partPlan{smallest: plan.smallest, alwaysEqual: wantsEqualParts("0123abcd.eu.r2.cloudflarestorage.com")}
	for _, c := range []struct {
		plan         partPlan
		hint, length int64
	}{
		{plan, -1, 78 * gib}, {plan, 1 << 20, 78 * gib}, {plan, 1025 * gib, 1025 * gib}, {plan, 200 * gib, 201 * gib / 2},
		{onR2, -1, 1025 * gib}, {onR2, 1025 * gib, 1025 * gib}, {onR2, 1 << 20, 150 * gib},
	} {
		size := c.plan.size(1, 0, c.hint)
		for number, offset := 1, int64(0); offset < c.length; number, offset = number+1, offset+size {
			if got := c.plan.size(number, offset, c.hint); got != size || number > maxParts {
				t.Fatalf("%+v: part %d has %d bytes, and the first %d", c, number, got, size)
			}
		}
	}
}

// MinIO lists the uploads of a whole key, and none for a prefix.
func TestSweepFindsUploadsThatAreNotListedByPrefix(t *testing.T) {
	t.Parallel()
	proxy, store, direct := proxiedStores(t, time.Minute)
	proxy.set(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if query := r.URL.Query(); query.Has("uploads") && !isName(path.Base(query.Get("prefix"))) {
			_, _ = io.WriteString(w, "<ListMultipartUploadsResult/>")
		} else {
			server.ServeHTTP(w, r)
		}
	})
	w := startUpload(t.Context(), t, direct, content(twoParts))
	w.Sums()
	w.stream.upload.(*s3Upload).sending.Wait()
	wantSwept(t, store, time.Hour, 0)
	wantSwept(t, store, -time.Hour, 1)
	if left := unfinished(t, direct); left != 0 {
		t.Errorf("%d traces of the upload remain", left)
	}
}

func TestArchivedObjectIsNoOutage(t *testing.T) {
	t.Parallel()
	proxy, store, _ := proxiedStores(t, time.Minute)
	ref := put(t, store, content(10))
	for code, want := range map[string]error{"InvalidObjectState": ErrDamaged, "AccessDenied": ErrUnavailable} {
		behaviour, _ := first(1, isGet, refuse(http.StatusForbidden, code))
		proxy.set(behaviour)
		_, err := tryRead(t.Context(), store, ref, 0, ref.Size)
		if wantError(t, err, want); (errors.Is(err, s3.ErrArchived) && strings.Contains(err.Error(), ref.Object)) != errors.Is(want, ErrDamaged) {
			t.Errorf("%s gave %v", code, err)
		}
	}
}
