package s3

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net/http"

	"github.com/minio/minio-go/v7"
)

// The errors that callers tell apart.
var (
	ErrNoBucket     = errors.New("the bucket was not found")
	ErrMissing      = fmt.Errorf("no such object: %w", fs.ErrNotExist)
	ErrArchived     = errors.New("the bucket has moved it to archive storage")
	ErrRefused      = errors.New("the S3 server refused")
	ErrNoObjectLock = errors.New("the bucket does not have Object Lock enabled")
)

// Response is the server's answer within err, or zero if there was none.
func Response(err error) minio.ErrorResponse {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response
}

// Unsupported reports whether the server lacks the operation that failed.
func Unsupported(err error) bool {
	response := Response(err)
	return response.StatusCode == http.StatusNotImplemented || response.StatusCode == http.StatusMethodNotAllowed || response.Code == "NotImplemented"
}

// explain adds what the operator needs to know to an error of minio-go.
func (b *Bucket) explain(err error) error {
	response := Response(err)
	_, untrusted := errors.AsType[x509.UnknownAuthorityError](err)
	switch status := response.StatusCode; {
	case untrusted:
		return fmt.Errorf("%w (for a private certificate authority, set the S3 CA file)", err)
	case response.Region != "" && response.Region != b.Config.Region && status >= http.StatusMultipleChoices && status <= http.StatusBadRequest:
		return fmt.Errorf("the bucket is in region %s, not %s; set the S3 region, and any region in the endpoint, to that: %w", response.Region, b.Config.Region, err)
	case response.Code == "InvalidObjectState":
		return ErrArchived
	case status == http.StatusForbidden:
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return err
}
