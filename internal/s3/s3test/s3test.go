// Package s3test gives tests a bucket of their own on the S3 server of scripts/test, and a proxy in front of it.
package s3test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"simpan/internal/s3"
	"simpan/internal/testenv"
)

// New names a bucket that does not exist yet, and is removed after the test.
func New(t testing.TB) s3.Config {
	t.Helper()
	host, access, secret := testenv.Variable(t, "S3_ENDPOINT"), testenv.Variable(t, "S3_ACCESS_KEY"), testenv.Variable(t, "S3_SECRET_KEY")
	cfg := s3.Config{Endpoint: "http://" + host, Bucket: "test-" + strings.ToLower(rand.Text()), AccessKey: access, SecretKey: secret}
	b := Connect(t, cfg, "")
	t.Cleanup(func() {
		if err := remove(context.Background(), b); err != nil {
			t.Logf("bucket %s stays: %v", cfg.Bucket, err)
		}
	})
	return cfg
}

// Connect does not take a busy test machine for an outage.
func Connect(t testing.TB, cfg s3.Config, prefix string) *s3.Bucket {
	t.Helper()
	b, err := s3.Connect(cfg, prefix)
	testenv.Must(t, err)
	t.Cleanup(b.Close)
	b.Timing.Stall = time.Minute
	return b
}

func remove(ctx context.Context, b *s3.Bucket) error {
	if errors.Is(b.Ping(ctx), s3.ErrNoBucket) {
		return nil
	}
	uploads, err := b.Client.ListMultipartUploads(ctx, b.Config.Bucket, "", "", "", "", 1000)
	for _, upload := range uploads.Uploads {
		err = errors.Join(err, b.Client.AbortMultipartUpload(ctx, b.Config.Bucket, upload.Key, upload.UploadID))
	}
	for version, err := range b.Versions(ctx, "") {
		if err == nil {
			err = b.Erase(ctx, version)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(err, b.Client.RemoveBucket(ctx, b.Config.Bucket))
}

// Behaviour answers a request, with the real server at hand.
type Behaviour func(w http.ResponseWriter, r *http.Request, server http.Handler)

// Through returns the configuration that reaches the same bucket by way of a behaviour.
func Through(t testing.TB, cfg s3.Config, behaviour Behaviour) s3.Config {
	t.Helper()
	target, err := url.Parse(cfg.Endpoint)
	testenv.Must(t, err)
	server := httputil.NewSingleHostReverseProxy(target)
	server.ErrorLog = log.New(io.Discard, "", 0)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { behaviour(w, r, server) }))
	t.Cleanup(front.Close)
	cfg.Endpoint = front.URL
	return cfg
}

// Refuse answers with an S3 error.
func Refuse(w http.ResponseWriter, r *http.Request, status int, code string) {
	_, _ = io.Copy(io.Discard, r.Body)
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%[1]s</Message></Error>", code)
}
