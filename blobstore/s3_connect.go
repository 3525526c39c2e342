package blobstore

import (
	"context"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"simpan/internal/s3"
)

// S3Config says where a bucket is and how to sign in to it.
type S3Config struct {
	// Endpoint is a URL such as https://s3.example.org.
	Endpoint string
	// Bucket is created if absent.
	Bucket string
	// AccessKey and SecretKey are both empty to use the AWS credential chain:
	// the environment, the shared credentials file, then the machine's role.
	AccessKey, SecretKey string
	// Region defaults to the endpoint's, then AWS_REGION, then us-east-1.
	Region string
}

// s3Tuning holds the sizes and times that shape the use of S3.
type s3Tuning struct {
	timing    s3.Timing
	heartbeat time.Duration
	parts     partPlan
	budget    int64 // memory for the parts of all uploads together
}

func defaultS3Tuning() s3Tuning {
	return s3Tuning{timing: s3.DefaultTiming(), heartbeat: heartbeatInterval, parts: partPlan{smallest: 16 << 20}, budget: 192 << 20}
}

// OpenS3 opens the store under prefix in a bucket. The prefix identifies the
// deployment: nothing outside it is listed or touched.
func OpenS3(ctx context.Context, cfg S3Config, prefix string) (*Store, error) {
	return openS3(ctx, cfg, prefix, defaultS3Tuning())
}

func openS3(ctx context.Context, cfg S3Config, prefix string, tuning s3Tuning) (*Store, error) {
	prefix, err := cleanPrefix(prefix)
	if err != nil {
		return nil, err
	}
	remote, err := s3.Connect(s3.Config{
		Endpoint: cfg.Endpoint, Bucket: cfg.Bucket, AccessKey: cfg.AccessKey, SecretKey: cfg.SecretKey, Region: cfg.Region, Options: s3.OptionsOf(ctx),
	}, prefix)
	if err != nil {
		return nil, err
	}
	endpoint := remote.Client.EndpointURL()
	remote.Timing, tuning.parts.alwaysEqual = tuning.timing, wantsEqualParts(endpoint.Hostname())
	if err := remote.Create(ctx); err != nil {
		remote.Close()
		return nil, fmt.Errorf("open bucket %q at %s: %w", cfg.Bucket, endpoint.Host, s3Fault(ctx, err))
	}
	return newStore(&bucket{
		remote: remote, client: remote.Client, name: cfg.Bucket, tuning: tuning,
		budget: semaphore.NewWeighted(tuning.budget), heartbeats: heartbeats{interval: tuning.heartbeat},
	}, 2*time.Millisecond), nil
}

// wantsEqualParts recognises Cloudflare R2, which says so only when an upload is completed.
func wantsEqualParts(host string) bool {
	return strings.HasSuffix(strings.ToLower(host), ".r2.cloudflarestorage.com")
}
