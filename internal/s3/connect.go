// Package s3 is the connection to a bucket: how it is addressed and trusted, when a request is
// given up or repeated, and its objects and their versions by name. It knows nothing of blobs.
package s3

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"simpan/internal/tlsfiles"
)

// Config says where a bucket is and how to sign in to it.
type Config struct {
	Endpoint, Bucket string
	// AccessKey and SecretKey are both empty to use the AWS credential chain.
	AccessKey, SecretKey string
	Region               string
	Options
}

// Options are the settings that blobstore's public configuration does not have.
type Options struct {
	// CAFile holds certificates that are trusted in place of the system's.
	CAFile string
	// Addressing is "path", "virtual", or anything else to go by the endpoint.
	Addressing string
}

type optionsKey struct{}

// WithOptions carries options to blobstore.OpenS3, whose signature is promised.
func WithOptions(ctx context.Context, options Options) context.Context {
	return context.WithValue(ctx, optionsKey{}, options)
}

// OptionsOf returns what [WithOptions] was given, or the defaults.
func OptionsOf(ctx context.Context) Options {
	options, _ := ctx.Value(optionsKey{}).(Options)
	return options
}

// Bucket is the part of a bucket below a prefix. It is safe for concurrent use.
type Bucket struct {
	// Client is for the requests that Bucket has no method for. Make them through [Bucket.Do].
	Client *minio.Core
	// Config has its Region filled in.
	Config Config
	// Prefix is empty or ends in a slash.
	Prefix string
	// Timing may be changed while no request runs.
	Timing    Timing
	transport *transport
}

// Connect checks the settings, and makes no request.
func Connect(cfg Config, prefix string) (*Bucket, error) {
	endpoint, err := cfg.check()
	if err != nil {
		return nil, err
	}
	cfg.Region = cmp.Or(cfg.Region, s3utils.GetRegionFromURL(*endpoint), os.Getenv("AWS_REGION"), "us-east-1")
	b := &Bucket{Config: cfg, Timing: DefaultTiming()}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		b.Prefix = prefix + "/"
	}
	b.transport = newTransport(&b.Timing)
	roots, err := tlsfiles.Authority(cfg.CAFile)
	if err != nil {
		return nil, fmt.Errorf("the S3 CA file: %w", err)
	}
	b.transport.base.TLSClientConfig = &tls.Config{RootCAs: roots}
	b.Client, err = minio.NewCore(endpoint.Host, &minio.Options{
		Creds:        cfg.credentials(b.transport),
		Secure:       endpoint.Scheme == "https",
		Region:       cfg.Region,
		BucketLookup: cfg.lookup(),
		Transport:    b.transport,
		MaxRetries:   quickAttempts,
	})
	if err != nil {
		return nil, fmt.Errorf("S3 endpoint: %w", err)
	}
	// By default minio-go goes to Amazon's dual-stack hosts, past private DNS and lists of allowed hosts.
	b.Client.SetS3EnableDualstack(strings.Contains(endpoint.Host, ".dualstack."))
	return b, nil
}

// check never quotes the endpoint, in which someone may have put a secret.
func (cfg Config) check() (*url.URL, error) {
	endpoint, err := url.Parse(cfg.Endpoint)
	switch {
	case err != nil || endpoint.Host == "" || (endpoint.Scheme != "http" && endpoint.Scheme != "https"):
		return nil, errors.New("the S3 endpoint must be a URL that starts with https:// or http://")
	case strings.Trim(endpoint.Path, "/") != "" || endpoint.User != nil || endpoint.RawQuery != "":
		return nil, errors.New("the S3 endpoint must name only a host and port; the bucket and keys are separate settings")
	case (cfg.AccessKey == "") != (cfg.SecretKey == ""):
		return nil, errors.New("the S3 access key and secret key must be given together")
	}
	if err := s3utils.CheckValidBucketName(cfg.Bucket); err != nil {
		return nil, fmt.Errorf("S3 bucket %q: %w", cfg.Bucket, err)
	}
	return endpoint, nil
}

func (cfg Config) credentials(transport http.RoundTripper) *credentials.Credentials {
	if cfg.AccessKey != "" {
		return credentials.NewStaticV4(cfg.AccessKey, cfg.SecretKey, "")
	}
	return credentials.NewChainCredentials([]credentials.Provider{
		&credentials.EnvAWS{},
		&credentials.FileAWSCredentials{},
		&credentials.IAM{Client: &http.Client{Transport: transport}},
	})
}

func (o Options) lookup() minio.BucketLookupType {
	switch strings.ToLower(o.Addressing) {
	case "path":
		return minio.BucketLookupPath
	case "virtual":
		return minio.BucketLookupDNS
	}
	return minio.BucketLookupAuto
}

func (b *Bucket) String() string {
	return strings.TrimSuffix("s3://"+b.Config.Bucket+"/"+b.Prefix, "/")
}

// Ping asks whether the bucket is there. It does not wait for a busy server.
func (b *Bucket) Ping(ctx context.Context) error {
	exists, err := b.Client.BucketExists(ctx, b.Config.Bucket)
	switch {
	case err == nil && !exists:
		return fmt.Errorf("%w: %s", ErrNoBucket, b.Config.Bucket)
	case Response(err).StatusCode == http.StatusForbidden:
		return fmt.Errorf("%w (check the access key, the secret key, the region, the clock and the bucket's permissions)", b.explain(err))
	}
	return b.explain(err)
}

// Create makes the bucket if it is absent.
func (b *Bucket) Create(ctx context.Context) error { return b.create(ctx, false) }

// CreateLocked is [Bucket.Create] with Object Lock enabled on a new bucket.
func (b *Bucket) CreateLocked(ctx context.Context) error { return b.create(ctx, true) }

func (b *Bucket) create(ctx context.Context, locked bool) error {
	if err := b.Ping(ctx); !errors.Is(err, ErrNoBucket) {
		return err
	}
	err := b.Client.MakeBucket(ctx, b.Config.Bucket, minio.MakeBucketOptions{Region: b.Config.Region, ObjectLocking: locked})
	// Servers disagree on what they tell the node that loses a race to create it.
	if err == nil || b.Ping(ctx) == nil {
		return nil
	}
	return fmt.Errorf("the bucket does not exist and could not be created: %w", b.explain(err))
}

// Close releases the idle connections.
func (b *Bucket) Close() { b.transport.base.CloseIdleConnections() }
