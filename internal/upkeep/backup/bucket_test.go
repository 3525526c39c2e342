package backup

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"simpan/blobstore"
	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
)

func refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%[1]s</Message></Error>", code)
}

func isCommit(r *http.Request) bool {
	return r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, manifestName)
}

// withBucket gives the target b, and a way to make the target faulty, which is the same bucket behind a behaviour.
func withBucket(t *testing.T, test func(t *testing.T, o *operator, direct *s3.Bucket, behave func(s3test.Behaviour))) {
	withOperator(t, func(t *testing.T, o *operator) {
		cfg := s3test.New(t)
		direct := s3test.Connect(t, cfg, "some/prefix")
		o.places["b"] = Bucket(direct)
		test(t, o, direct, func(behaviour s3test.Behaviour) {
			o.places["faulty"] = Bucket(s3test.Connect(t, s3test.Through(t, cfg, behaviour), "some/prefix"))
		})
	})
}

func TestARunThatIsCutOffLeavesEveryPointWhole(t *testing.T) {
	withBucket(t, func(t *testing.T, o *operator, _ *s3.Bucket, behave func(s3test.Behaviour)) {
		o.Do(t, `chief: put /Home/a 1; put /Home/b 2; know /Home/b; backup b 1 => 1; rm /Home/b; purge b; put /Home/c 3`)
		// From a request on, nothing more reaches the bucket, as if the process had died.
		cutOff := func(last func(*http.Request) bool, arrives bool) {
			var dead atomic.Bool
			behave(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
				if !dead.Load() && !last(r) {
					server.ServeHTTP(w, r)
					return
				}
				if !dead.Swap(true) && arrives {
					server.ServeHTTP(httptest.NewRecorder(), r)
				}
				refuse(w, http.StatusForbidden, "AccessDenied")
			})
			o.wantFailure("backup faulty 1", "AccessDenied")
		}
		var puts atomic.Int32
		cutOff(func(r *http.Request) bool { return r.Method == http.MethodPut && puts.Add(1) == 5 }, true)
		cutOff(func(r *http.Request) bool {
			return r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, o.objectOf("c"))
		}, true)
		cutOff(isCommit, false)
		o.Do(t, `chief: check b => 1`)
		cutOff(isCommit, true)
		o.Do(t, `chief: check b => 2; held b => 1`)

		o.Do(t, `chief: backup b 2 => 3 2; held b => left; check b => 3 2`)
		o.wantNothingSpare("b")
		same(t, "points on record", text(t, o.Pool, `SELECT count(*)::text FROM backup_points`), "2")
	})
}

func TestAFullTargetAndASecondWriter(t *testing.T) {
	withBucket(t, func(t *testing.T, o *operator, _ *s3.Bucket, behave func(s3test.Behaviour)) {
		o.Do(t, `chief: put /Home/a 1; backup b 2 => 1; backup b 2 => 2 1`)
		var puts atomic.Int32
		var madeRoom atomic.Bool
		behave(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if isCommit(r) {
				madeRoom.Store(true)
			}
			if r.Method == http.MethodPut && !madeRoom.Load() && puts.Add(1) > 4 {
				refuse(w, http.StatusInsufficientStorage, "InsufficientStorage")
				return
			}
			server.ServeHTTP(w, r)
		})
		o.wantFailure("backup faulty 2", "make room there, or keep fewer")
		o.Do(t, `chief: check b => 2 1`)
		puts.Store(0)
		o.Do(t, `chief: backup faulty 1 => 3; put /Home/b 2`)
		o.wantNothingSpare("b")

		store := o.unlock("b", 3).store
		var rival sync.Once
		behave(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if strings.HasSuffix(r.URL.Path, o.objectOf("b")) {
				rival.Do(func() { _ = store.PutMark(r.Context(), blobstore.NewMark()) })
			}
			server.ServeHTTP(w, r)
		})
		o.wantFailure("backup faulty 1", "this one gives way")
		o.Do(t, `chief: check b => 3`)
	})
}

func TestAVersionedBucketHoldsWhatWasDroppedAndShowsNoNames(t *testing.T) {
	withBucket(t, func(t *testing.T, o *operator, direct *s3.Bucket, behave func(s3test.Behaviour)) {
		ctx := t.Context()
		testenv.Must(t, direct.Create(ctx))
		testenv.Must(t, direct.Client.EnableVersioning(ctx, direct.Config.Bucket))
		testenv.Must(t, direct.Put(ctx, "notes.txt", []byte("somebody's")))
		o.wantFailure("backup b", `holds "notes.txt"`)
		testenv.Must(t, direct.Remove(ctx, "notes.txt"))

		o.Do(t, `chief: put /Home/codename plaintext; know /Home/codename; backup b 1 => 1; rm /Home/codename; purge codename; backup b 1 => 2; held codename => 1`)
		same(t, "warnings", len(o.latest.Warnings), 1)
		behave(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if r.URL.Query().Has("versions") {
				refuse(w, http.StatusForbidden, "AccessDenied")
			} else {
				server.ServeHTTP(w, r)
			}
		})
		o.Do(t, `chief: backup faulty 1 => 3; held codename => 1`)
		for version, err := range direct.Versions(ctx, "") {
			if testenv.Must(t, err); !version.DeleteMarker {
				content, err := direct.GetVersion(ctx, version)
				testenv.Must(t, err)
				for _, secret := range []string{"codename", "plaintext", "example.com", "audit_logs", "\x1f\x8b\x08\x00\x00\x00\x00\x00"} {
					same(t, version.Name+" shows "+secret, bytes.Contains(content, []byte(secret)), false)
				}
			}
			if version.Name == manifestName && !version.Latest {
				testenv.Must(t, direct.Erase(ctx, version))
			}
		}
		o.Do(t, `chief: backup b 2 => 4 3; held codename => left`)
	})
}
