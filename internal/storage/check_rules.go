package storage

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/lifecycle"

	"simpan/internal/s3"
)

// read asks for a part of the bucket's configuration, which Simpan needs no right to. It reports
// whether the answer is known; a server without the feature, or a bucket that never had it, says no.
func (t *trial) read(ctx context.Context, tried, permission string, request func() error) bool {
	err := t.bucket.Do(ctx, request)
	if s3.Response(err).StatusCode == http.StatusNotFound || s3.Unsupported(err) {
		err = nil
	}
	return t.need(tried, permission, Skipped, err)
}

func answer(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

func (t *trial) readVersioning(ctx context.Context) {
	var versioning minio.BucketVersioningConfiguration
	if t.read(ctx, "read the versioning", "s3:GetBucketVersioning", func() (err error) {
		versioning, err = t.bucket.Client.GetBucketVersioning(ctx, t.settings.Bucket)
		return err
	}) {
		t.Versioned = answer(versioning.Status != "")
	} else if t.sample.Name != "" {
		var header http.Header
		if _, err := t.bucket.Stat(s3.Observe(ctx, &header), t.sample.Name); err == nil && header.Get("X-Amz-Version-Id") != "" {
			t.Versioned = Yes
		}
	}
}

func (t *trial) readObjectLock(ctx context.Context) {
	var status string
	var period *uint
	var unit *minio.ValidityUnit
	if !t.read(ctx, "read the Object Lock", "s3:GetBucketObjectLockConfiguration", func() (err error) {
		status, _, period, unit, err = t.bucket.Client.GetObjectLockConfig(ctx, t.settings.Bucket)
		return err
	}) {
		return
	}
	if t.ObjectLock = answer(status == "Enabled"); t.ObjectLock == Yes {
		t.Versioned = Yes
	}
	if t.retains = period != nil && unit != nil; t.retains {
		t.add(Finding{Tried: "check the Object Lock", Outcome: Warning,
			Problem: fmt.Sprintf("every object is locked for %d %s, so purged content gives its space back only after that", *period, strings.ToLower(unit.String())),
			Advice:  "Allow for that space, or shorten the bucket's default retention."})
	}
}

func (t *trial) readLifecycle(ctx context.Context, prefix string) {
	var rules *lifecycle.Configuration
	var body bytes.Buffer
	if t.read(ctx, "read the lifecycle rules", "s3:GetLifecycleConfiguration", func() (err error) {
		rules, err = t.bucket.Client.GetBucketLifecycle(s3.Record(ctx, &body), t.settings.Bucket)
		return err
	}) && rules != nil {
		// minio-go keeps only the last of a rule's transitions.
		var whole struct {
			Rule []struct {
				Classes []string `xml:"Transition>StorageClass"`
			}
		}
		_ = xml.Unmarshal(body.Bytes(), &whole) // minio-go has just parsed it
		for i, rule := range rules.Rules[:min(len(rules.Rules), len(whole.Rule))] {
			if reaches(rule, prefix) {
				t.judge(rule, whole.Rule[i].Classes)
			}
		}
	}
	if t.Versioned == Yes && t.settings.KeepRemovedDays == nil && !slices.ContainsFunc(t.Rules, func(r Rule) bool { return r.ExpiresVersions }) {
		t.add(Finding{Tried: "check that space comes back", Outcome: Warning,
			Problem: "the bucket is versioned, so it keeps every object that the collector removes",
			Advice:  "Set SIMPAN_S3_KEEP_REMOVED_DAYS to how far back point-in-time recovery must reach, or to 0."})
	}
}

// reaches reports whether a rule can apply to blobs, which have no tags. While their prefix is not known, only a rule for all keys counts.
func reaches(rule lifecycle.Rule, prefix string) bool {
	filter := rule.RuleFilter
	if rule.Status != "Enabled" || !filter.Tag.IsEmpty() || len(filter.And.Tags) > 0 {
		return false
	}
	start := rule.Prefix + filter.Prefix + filter.And.Prefix // a rule has at most one of them
	if prefix = strings.Trim(prefix, "/"); prefix == "" {
		return start == ""
	}
	return strings.HasPrefix(prefix+"/", start) || strings.HasPrefix(start, prefix+"/")
}

// readableClasses are those that answer a read at once. Intelligent tiering archives only if it is set up to.
var readableClasses = []string{"STANDARD_IA", "ONEZONE_IA", "GLACIER_IR", "INTELLIGENT_TIERING"}

func (t *trial) judge(rule lifecycle.Rule, classes []string) {
	classes = slices.DeleteFunc(classes, func(class string) bool { return slices.Contains(readableClasses, class) })
	found := Rule{
		ID:              rule.ID,
		Expires:         !rule.Expiration.IsDaysNull() || !rule.Expiration.IsDateNull() || !rule.AllVersionsExpiration.IsNull(),
		Archives:        len(classes) > 0,
		ExpiresVersions: !rule.NoncurrentVersionExpiration.IsDaysNull(),
	}
	t.Rules = append(t.Rules, found)
	tried := fmt.Sprintf("check lifecycle rule %q", rule.ID)
	if found.Expires {
		t.add(Finding{Tried: tried, Outcome: Failed, Problem: "it expires objects, which destroys the content of files",
			Advice: "Remove the rule, or limit it to another prefix."})
	}
	if found.Archives {
		finding := Finding{Tried: tried, Outcome: Warning, Problem: "it moves objects to " + strings.Join(classes, " and ") + "; files cannot be read from archive storage",
			Advice: "Remove the rule, or choose a class that is read without a restore."}
		if slices.Contains(classes, "GLACIER") || slices.Contains(classes, "DEEP_ARCHIVE") {
			finding.Outcome = Failed
		}
		t.add(finding)
	}
}
