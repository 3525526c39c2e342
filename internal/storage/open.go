// Package storage opens the buckets that settings and command lines name, and checks the place where blobs are kept.
package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"simpan/blobstore"
	"simpan/internal/config"
	"simpan/internal/s3"
)

const scheme = "s3://"

// IsBucket tells the address of a bucket from the path of a directory.
func IsBucket(target string) bool { return strings.HasPrefix(strings.ToLower(target), scheme) }

// Open connects to s3://bucket/prefix, and makes no request. The installation's service fills in what
// own leaves out, unless own has an endpoint: keys are never offered to a service that they are not for.
// settings begins the names of own's variables, for error messages.
func Open(target string, installation config.S3, own config.S3Service, settings string) (*s3.Bucket, error) {
	// Such an address is not quoted, since it may hold a secret.
	if !IsBucket(target) || strings.ContainsAny(target[len(scheme):], "@?#:") {
		return nil, fmt.Errorf("a bucket's address is s3://BUCKET or s3://BUCKET/PREFIX; the service and its keys go in %[1]sENDPOINT, %[1]sACCESS_KEY and %[1]sSECRET_KEY", settings)
	}
	name, prefix, _ := strings.Cut(strings.TrimRight(target[len(scheme):], "/"), "/")
	for segment := range strings.SplitSeq(prefix, "/") {
		if prefix != "" && strings.Trim(segment, ".") == "" {
			return nil, fmt.Errorf("%s has an empty part, or one of dots alone", target)
		}
	}
	if own.Endpoint == "" {
		own.Endpoint, own.Region = installation.Endpoint, cmp.Or(own.Region, installation.Region)
		own.CAFile, own.Addressing = cmp.Or(own.CAFile, installation.CAFile), cmp.Or(own.Addressing, installation.Addressing)
		own.AccessKey, own.SecretKey = cmp.Or(own.AccessKey, installation.AccessKey), cmp.Or(own.SecretKey, installation.SecretKey)
	}
	if own.Endpoint == "" {
		return nil, errors.New(target + " needs " + settings + "ENDPOINT, the URL of its S3 service")
	}
	return connect(own, name, prefix)
}

// Own connects to the installation's bucket, and makes no request. It returns nil if blobs are kept in a directory.
func Own(cfg config.S3, prefix string) (*s3.Bucket, error) {
	if cfg.Endpoint == "" {
		return nil, nil
	}
	return connect(cfg.Service(), cfg.Bucket, prefix)
}

func connect(service config.S3Service, bucket, prefix string) (*s3.Bucket, error) {
	return s3.Connect(s3.Config{
		Endpoint: service.Endpoint, Bucket: bucket, AccessKey: service.AccessKey, SecretKey: service.SecretKey, Region: service.Region,
		Options: s3.Options{CAFile: service.CAFile, Addressing: service.Addressing},
	}, prefix)
}

// Blobs opens the blob store in a folder below the bucket's prefix. It creates the bucket if it is absent.
func Blobs(ctx context.Context, b *s3.Bucket, folder string) (*blobstore.Store, error) {
	cfg := b.Config
	return blobstore.OpenS3(s3.WithOptions(ctx, cfg.Options), blobstore.S3Config{
		Endpoint: cfg.Endpoint, Bucket: cfg.Bucket, AccessKey: cfg.AccessKey, SecretKey: cfg.SecretKey, Region: cfg.Region,
	}, b.Prefix+folder)
}

// ObjectPath is where a blob store keeps an object, below its prefix.
func ObjectPath(name string) string { return name[:min(2, len(name))] + "/" + name }

// DirectoryName is that of the blobs' directory within the data directory.
const DirectoryName = "blobs"

// Directory is where an installation without a bucket keeps its blobs, below its prefix.
func Directory(cfg *config.Config) string { return filepath.Join(cfg.DataDir, DirectoryName) }
