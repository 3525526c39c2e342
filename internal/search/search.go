// Package search finds files by name, metadata and content.
//
// An Indexer follows the journal of changes in the background. What it stores only gives
// candidates: a Service judges each by its present name, content, place and label before it counts.
//
// The Indexer takes the latest changes first, then the texts of an earlier release, and OCR last. The index is cut into
// slices of files by age. A search visits those that hold something of the user's, newest first, until its page is full.
package search

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/document"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/page"
)

// actionSearch is recorded only for a refusal, and in super-administrator mode. The words never are.
const actionSearch audit.Action = "FILE_SEARCH"

const searchTimeout = 30 * time.Second

// Query is what to look for. It needs words, a filter or both.
type Query struct {
	Text           string `query:"q" maxLength:"500" doc:"Words, phrases in quotes, reference numbers, beginnings such as belanja* and names such as Penyata*.pdf. A file must have each."`
	Order          string `query:"order" doc:"newest, which is the default, or relevance"`
	Path           string `query:"path" doc:"Only below this folder, given as under /dav" example:"/Home/Reports"`
	Classification string `query:"classification" doc:"Only with this label" example:"SULIT"`
	Type           string `query:"type" doc:"folder, file, document, spreadsheet, presentation, text, image, audio, video, archive, or an extension such as pdf"`
	Owner          string `query:"owner_id" doc:"Only in the home of this user, or in this space"`
	From           string `query:"from" doc:"Modified at or after this RFC 3339 time, or on or after this day (UTC)" example:"2026-01-31"`
	To             string `query:"to" doc:"Modified before this RFC 3339 time, or on or before this day (UTC)"`
}

// Service answers searches.
type Service struct {
	pool     *pgxpool.Pool
	drive    *drive.Drive
	recorder *audit.Recorder
	// These are the constants, except in tests.
	effort, rankedTogether int
	canOCR                 func() bool
}

// New returns a Service.
func New(pool *pgxpool.Pool, d *drive.Drive, recorder *audit.Recorder) *Service {
	return &Service{pool: pool, drive: d, recorder: recorder, effort: mostEffort, rankedTogether: rankedTogether, canOCR: document.CanOCR}
}

// Find returns the live files and folders that match and that the caller may read, with excerpts:
// first those that match by name or metadata, then those that match by content.
func (s *Service) Find(ctx context.Context, c *caller.Caller, q Query, r page.Request) (page.Of[drive.File], error) {
	// It outlives the client, because cancelling a query would cost its connection.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), searchTimeout)
	defer cancel()
	hits, err := s.hits(ctx, c, q, r)
	result := page.Of[drive.File]{Items: []drive.File{}, NextCursor: hits.NextCursor}
	if err != nil || len(hits.Items) == 0 {
		return result, err
	}
	found := make([]drive.Found, len(hits.Items))
	for i, h := range hits.Items {
		found[i] = drive.Found{ID: h.ID, Blob: h.blob}
		for _, part := range h.excerpt {
			found[i].Excerpt = append(found[i].Excerpt, drive.ExcerptPart(part))
		}
	}
	result.Items, err = s.drive.Results(ctx, c, found)
	return result, err
}

func (s *Service) hits(ctx context.Context, c *caller.Caller, q Query, r page.Request) (none page.Of[hit], err error) {
	entry := audit.By(c, actionSearch, "/")
	if err := fault.Refusal(c.May(readHome()), ""); err != nil {
		return none, s.recorder.Refused(ctx, entry, err)
	}
	after, err := page.After[position](r)
	if err != nil {
		return none, err
	}
	want, err := parse(c, q)
	if err != nil {
		return none, err
	}
	if want.scope, err = s.scopeOf(ctx, c, q.Path); err != nil || len(want.roots) == 0 {
		return none, err
	}
	if entry.Details.SuperAdmin = want.overrides; want.overrides {
		if err := s.recorder.Later(entry); err != nil {
			return none, err
		}
	}
	for _, t := range want.typed {
		want.terms = append(want.terms, hashTerm(want.keys, t, want.formerTexts))
	}
	hits, resume, err := (&finder{Service: s, criteria: want, effort: s.effort}).hitsAfter(ctx, after, r.Size()+1)
	found := page.Cut(r, hits, func(h hit) position { return h.position })
	if resume != nil {
		found.NextCursor = page.Cursor(*resume)
	}
	return found, err
}
