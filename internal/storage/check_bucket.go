package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"simpan/internal/config"
	"simpan/internal/s3"
)

// trial is a check of a bucket. It tries each removal on nothing before it writes anything.
type trial struct {
	Report
	bucket   *s3.Bucket
	settings config.S3
	scratch  string
	// sample is an object that was there already.
	sample s3.Object
	// retains is set if nothing that is written can be removed for a time.
	retains bool
}

func checkBucket(ctx context.Context, bucket *s3.Bucket, settings config.S3, prefix string) Report {
	t := trial{bucket: bucket, settings: settings, scratch: scratchName()}
	t.Place = strings.TrimSuffix(scheme+settings.Bucket+"/"+prefix, "/") + " at " + bucket.Client.EndpointURL().Host
	if !t.reach(ctx) {
		return t.Report
	}
	t.list(ctx)
	t.readVersioning(ctx)
	t.readObjectLock(ctx)
	t.readLifecycle(ctx, prefix)
	t.objects(ctx, t.versions(ctx))
	t.multipart(ctx)
	return t.Report
}

// need records the trial of a permission.
func (t *trial) need(tried, permission string, without Outcome, err error) bool {
	advice := "Check the S3 service, and any proxy in front of it."
	if errors.Is(err, s3.ErrRefused) {
		advice = fmt.Sprintf("Allow Simpan's key %s on bucket %s.", permission, t.settings.Bucket)
	}
	return t.try(Finding{Tried: tried, Permission: permission, Outcome: without, Advice: advice}, err)
}

func (t *trial) skip(tried, permission, why string) {
	t.add(Finding{Tried: tried, Permission: permission, Outcome: Skipped, Problem: "not tried: " + why})
}

func (t *trial) reach(ctx context.Context) bool {
	var header http.Header
	err := t.bucket.Ping(s3.Observe(ctx, &header))
	if date, err := http.ParseTime(header.Get("Date")); err == nil {
		t.ClockAhead = new(time.Until(date.Add(time.Second / 2)).Round(time.Second))
	}
	failure := Finding{Tried: "reach the bucket", Permission: "s3:ListBucket", Outcome: Failed,
		Advice: "Check SIMPAN_S3_ENDPOINT, SIMPAN_S3_REGION, SIMPAN_S3_ADDRESSING and SIMPAN_S3_CA_FILE, and that the service is up."}
	switch {
	case errors.Is(err, s3.ErrNoBucket):
		failure.Outcome = Warning
		failure.Advice = "Check SIMPAN_S3_BUCKET. The first start creates the bucket if the key has s3:CreateBucket; until then nothing else can be tried."
	case errors.Is(err, s3.ErrRefused):
		failure.Advice = "Check SIMPAN_S3_ACCESS_KEY and SIMPAN_S3_SECRET_KEY, and allow that key s3:ListBucket with no condition on the prefix."
	}
	return t.try(failure, err)
}

func (t *trial) list(ctx context.Context) {
	var err error
	for t.sample, err = range t.bucket.List(ctx, "") {
		break
	}
	t.need("list objects", "s3:ListBucket", Failed, err)
}

// versions tries what the collector needs in a versioned bucket, and reports whether a version can be erased.
func (t *trial) versions(ctx context.Context) (canErase bool) {
	if t.Versioned == No {
		return false
	}
	eraseErr := t.bucket.Erase(ctx, s3.Version{Object: s3.Object{Name: t.scratch}, ID: "null"})
	if t.settings.KeepRemovedDays != nil {
		var err error
		for _, err = range t.bucket.Versions(ctx, t.scratch) {
			break
		}
		t.need("list versions", "s3:ListBucketVersions", Warning, err)
		t.need("erase a version", "s3:DeleteObjectVersion", Warning, eraseErr)
	}
	return eraseErr == nil
}

func (t *trial) objects(ctx context.Context, canErase bool) {
	const remove, store = "remove an object", "store an object"
	var obstacle string
	if t.Versioned == Yes && !canErase {
		obstacle = "without s3:DeleteObjectVersion the bucket would keep a trace of it"
		t.skip(remove, "s3:DeleteObject", obstacle)
	} else if !t.need(remove, "s3:DeleteObject", Failed, t.remove(ctx)) {
		obstacle = "it could not be removed again"
	} else if t.retains {
		obstacle = "Object Lock would keep it"
	} else if t.Versioned == Yes && !canErase {
		obstacle = "the bucket would keep a version of it"
	}
	if obstacle != "" {
		t.skip(store, "s3:PutObject", obstacle)
		t.readSample(ctx)
		return
	}
	var header http.Header
	if !t.need(store, "s3:PutObject", Failed, t.bucket.Put(s3.Observe(ctx, &header), t.scratch, []byte(scratchContent))) {
		t.readSample(ctx)
		return
	}
	content, err := t.bucket.Get(ctx, t.scratch)
	t.need("read an object", "s3:GetObject", Failed, cmp.Or(err, sameContent(content)))
	t.cleanUp(t.bucket.Erase(context.WithoutCancel(ctx), t.written(header)))
}

// written is the version of the scratch object that a request made.
func (t *trial) written(answer http.Header) s3.Version {
	return s3.Version{Object: s3.Object{Name: t.scratch}, ID: answer.Get("X-Amz-Version-Id")}
}

// remove takes away the delete marker that a versioned bucket makes even for an object that never was.
func (t *trial) remove(ctx context.Context) error {
	var header http.Header
	err := t.bucket.Remove(s3.Observe(ctx, &header), t.scratch)
	if marker := t.written(header); err == nil && marker.ID != "" {
		t.Versioned = Yes
		t.cleanUp(t.bucket.Erase(context.WithoutCancel(ctx), marker))
	}
	return err
}

func (t *trial) cleanUp(err error) {
	if err != nil {
		t.add(Finding{Tried: "clean up", Outcome: Warning, Problem: fmt.Sprintf("%s/%s is left behind: %v", t.bucket, t.scratch, err),
			Advice: "It holds nothing of value, and may be removed by hand."})
	}
}

func (t *trial) readSample(ctx context.Context) {
	if t.sample.Name == "" {
		t.skip("read an object", "s3:GetObject", "there is none to read")
		return
	}
	download, err := t.bucket.Open(ctx, t.sample.Name, minio.GetObjectOptions{})
	if err == nil {
		download.Close()
	}
	t.need("read an object", "s3:GetObject", Failed, err)
}

func (t *trial) multipart(ctx context.Context) {
	const send, abortUpload = "send a part of an upload", "abort an upload"
	client, bucket, key := t.bucket.Client, t.settings.Bucket, t.bucket.Prefix+t.scratch
	t.need("list unfinished uploads", "s3:ListBucketMultipartUploads", Warning, t.bucket.Do(ctx, func() error {
		_, err := client.ListMultipartUploads(ctx, bucket, t.bucket.Prefix, "", "", "", 1)
		return err
	}))
	abort := func(id string) error {
		return t.bucket.Do(ctx, func() error { return client.AbortMultipartUpload(context.WithoutCancel(ctx), bucket, key, id) })
	}
	if err := abort("none"); errors.Is(err, s3.ErrRefused) {
		t.need(abortUpload, "s3:AbortMultipartUpload", Warning, err)
		t.skip(send, "s3:PutObject", "the upload could not be aborted")
		return
	}
	var id string
	err := t.bucket.Do(ctx, func() (err error) {
		if id == "" {
			if id, err = client.NewMultipartUpload(ctx, bucket, key, minio.PutObjectOptions{}); err != nil {
				return err
			}
		}
		body := io.NewSectionReader(strings.NewReader(scratchContent), 0, int64(len(scratchContent)))
		digest, _ := s3.ContentMD5(body) // a string can be read
		_, err = client.PutObjectPart(ctx, bucket, key, id, 1, body, body.Size(), minio.PutObjectPartOptions{Md5Base64: digest, DisableContentSha256: true})
		return err
	})
	if t.need(send, "s3:PutObject", Failed, err); id == "" {
		return
	}
	t.need("list an upload's parts", "s3:ListMultipartUploadParts", Warning, t.bucket.Do(ctx, func() error {
		_, err := client.ListObjectParts(ctx, bucket, key, id, 0, 1)
		return err
	}))
	err = abort(id)
	t.need(abortUpload, "s3:AbortMultipartUpload", Warning, err)
	t.cleanUp(err)
}
