package s3_test

import (
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
)

func wantNames(t *testing.T, b *s3.Bucket, start, want string) {
	t.Helper()
	var names []string
	for object, err := range b.List(t.Context(), start) {
		testenv.Must(t, err)
		names = append(names, object.Name)
	}
	if got := strings.Join(names, ","); got != want {
		t.Fatalf("listed %q, want %q", got, want)
	}
}

func wantContent(t *testing.T, b *s3.Bucket, name, want string) {
	t.Helper()
	if got, err := b.Get(t.Context(), name); err != nil || string(got) != want {
		t.Fatalf("%s holds %q, error %v, want %q", name, got, err, want)
	}
}

func TestObjectsByName(t *testing.T) {
	t.Parallel()
	cfg, ctx := s3test.New(t), t.Context()
	b, neighbour := s3test.Connect(t, cfg, "a"), s3test.Connect(t, cfg, "ab")
	if _, err := b.Get(ctx, "x"); !errors.Is(err, s3.ErrNoBucket) {
		t.Errorf("with no bucket: %v", err)
	}
	testenv.Must(t, b.Create(ctx))
	testenv.Must(t, neighbour.Put(ctx, "other", nil))
	for _, name := range []string{"points/2 + é.json", "points/1", "top"} {
		testenv.Must(t, b.Put(ctx, name, []byte(name)))
		wantContent(t, b, name, name)
	}
	wantNames(t, b, "points/", "points/1,points/2 + é.json")
	for range 2 {
		testenv.Must(t, b.Remove(ctx, "points/1"))
	}
	wantNames(t, b, "", "points/2 + é.json,top")
	if _, err := b.Get(ctx, "points/1"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after its removal: %v", err)
	}
	if err := b.PutLocked(ctx, "locked", []byte("x"), time.Now().Add(time.Hour)); !errors.Is(err, s3.ErrNoObjectLock) {
		t.Errorf("without Object Lock: %v", err)
	}
}

func TestHiddenObjectsAreErasedUnlessLocked(t *testing.T) {
	t.Parallel()
	b, ctx := s3test.Connect(t, s3test.New(t), "a"), t.Context()
	testenv.Must(t, b.CreateLocked(ctx))
	testenv.Must(t, b.PutLocked(ctx, "locked", []byte("1"), time.Now().Add(time.Hour)))
	for _, name := range []string{"gone", "gone", "live", "live", "spared"} {
		testenv.Must(t, b.Put(ctx, name, []byte(name)))
	}
	for _, name := range []string{"gone", "locked", "spared", "spared"} {
		testenv.Must(t, b.Remove(ctx, name))
	}
	erased, err := b.EraseHidden(ctx, "", func(h s3.Hidden) (bool, error) { return h.Name != "spared", nil })
	if want := (s3.Erased{Objects: 1, Bytes: 8, Kept: 1, KeptBytes: 6, Refused: 1, RefusedBytes: 1, Refusal: erased.Refusal}); err != nil || erased != want || erased.Refusal == "" {
		t.Errorf("got %+v, error %v", erased, err)
	}
	wantNames(t, b, "", "live")
	for name, want := range map[string]bool{"spared": true, "locked": true, "gone": false, "live": false, "spa": false} {
		if back, err := b.Unhide(ctx, name); back != want || err != nil {
			t.Errorf("%s came back: %t, error %v", name, back, err)
		}
	}
	wantNames(t, b, "", "live,locked,spared")
	wantContent(t, b, "spared", "spared")
}

func TestMarkersThatAreListedApartFromTheirVersions(t *testing.T) {
	t.Parallel()
	marker := regexp.MustCompile(`(?s)<DeleteMarker>.*?</DeleteMarker>`)
	b, ctx := s3test.Connect(t, s3test.Through(t, s3test.New(t), func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if !r.URL.Query().Has("versions") {
			server.ServeHTTP(w, r)
			return
		}
		answer := httptest.NewRecorder()
		server.ServeHTTP(answer, r)
		markers := strings.Join(marker.FindAllString(answer.Body.String(), -1), "")
		_, _ = io.WriteString(w, strings.Replace(marker.ReplaceAllString(answer.Body.String(), ""), "<Version>", markers+"<Version>", 1))
	}), "a"), t.Context()
	testenv.Must(t, b.Create(ctx))
	testenv.Must(t, b.Client.EnableVersioning(ctx, b.Config.Bucket))
	for _, name := range []string{"one", "two"} {
		testenv.Must(t, b.Put(ctx, name, []byte(name)))
		testenv.Must(t, b.Remove(ctx, name))
	}
	if erased, err := b.EraseHidden(ctx, "", nil); err != nil || erased != (s3.Erased{Objects: 2, Bytes: 6}) {
		t.Errorf("got %+v, error %v", erased, err)
	}
	wantNames(t, b, "", "")
}

func TestThrottledListingGoesOnAfterItsLastName(t *testing.T) {
	t.Parallel()
	cfg := s3test.New(t)
	var refusals atomic.Int32
	b := s3test.Connect(t, s3test.Through(t, cfg, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		switch query := r.URL.Query(); {
		case query.Has("continuation-token"):
			refusals.Add(1)
			s3test.Refuse(w, r, http.StatusServiceUnavailable, "SlowDown")
		case query.Has("list-type") && !query.Has("start-after"):
			_, _ = w.Write([]byte(`<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>t</NextContinuationToken>
				<Contents><Key>a/1</Key></Contents></ListBucketResult>`))
		default:
			server.ServeHTTP(w, r)
		}
	}), "a")
	testenv.Must(t, b.Create(t.Context()))
	for _, name := range []string{"1", "2"} {
		testenv.Must(t, b.Put(t.Context(), name, []byte(name)))
	}
	if wantNames(t, b, "", "1,2"); refusals.Load() == 0 {
		t.Error("the second page was never refused")
	}
}
