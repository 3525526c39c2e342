package blobstore

import (
	"context"
	"fmt"
	"io"

	"github.com/minio/minio-go/v7"
)

const (
	// maxResumes bounds the reconnections of a download that gets nowhere.
	maxResumes = 3
	// resumeProgress is how far a connection must get to earn them back.
	resumeProgress = 4 << 20
)

// download reads a range of an object, and picks it up again where a
// connection broke. S3 drops connections that a slow client leaves idle.
type download struct {
	ctx         context.Context
	bucket      *bucket
	name        string
	offset, end int64

	body      io.ReadCloser // nil after a break
	bodyStart int64
	resumes   int
}

func (b *bucket) open(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error) {
	d := &download{ctx: ctx, bucket: b, name: name, offset: offset, end: offset + length}
	if err := d.connect(); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *download) connect() error {
	var options minio.GetObjectOptions
	if err := options.SetRange(d.offset, d.end-1); err != nil {
		return err
	}
	body, err := d.bucket.remote.Open(d.ctx, relative(d.name), options)
	if err != nil {
		return objectFault(d.ctx, d.name, err)
	}
	if err := d.checkRange(body.ContentRange, body.Size); err != nil {
		body.Close()
		return err
	}
	d.body, d.bodyStart = body, d.offset
	return nil
}

// checkRange is needed because minio-go accepts the whole object for a range.
func (d *download) checkRange(contentRange string, bodySize int64) error {
	first, last := int64(0), bodySize-1
	if contentRange != "" {
		if _, err := fmt.Sscanf(contentRange, "bytes %d-%d/", &first, &last); err != nil {
			return fault(ErrUnavailable, fmt.Errorf("S3 answered with the malformed range %q", contentRange))
		}
	}
	switch {
	case first != d.offset:
		return fault(ErrUnavailable, fmt.Errorf("S3 answered from byte %d when asked for byte %d", first, d.offset))
	case last < d.end-1:
		return damaged(d.name, errTruncated)
	}
	return nil
}

func (d *download) Read(p []byte) (int, error) {
	if d.offset == d.end {
		return 0, io.EOF
	}
	if err := d.ctx.Err(); err != nil {
		return 0, err
	}
	for {
		if d.body == nil {
			if err := d.connect(); err != nil {
				return 0, err
			}
		}
		n, err := d.body.Read(p[:min(int64(len(p)), d.end-d.offset)])
		d.offset += int64(n)
		if err == nil || d.offset == d.end {
			return n, nil
		}
		d.Close()
		if d.offset-d.bodyStart >= resumeProgress {
			d.resumes = 0
		}
		if d.resumes++; d.resumes > maxResumes || d.ctx.Err() != nil {
			return n, s3Fault(d.ctx, fmt.Errorf("read object %s: %w", d.name, err))
		}
		if n > 0 {
			return n, nil
		}
	}
}

func (d *download) Close() error {
	if d.body == nil {
		return nil
	}
	body := d.body
	d.body = nil
	return body.Close()
}
