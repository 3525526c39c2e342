// Package viewer shows files as pictures of their pages, so that they can be read without being taken.
//
// The drive decides who gets a [drive.View], and whether its pages are marked. The drawing is done by the sandboxed
// workers of package document, which yield the processor to the server. Nothing is stored.
package viewer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"simpan/internal/caller"
	"simpan/internal/document"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// The sizes of a page's longer side, in pixels. The usual one is A4 at 150 dots an inch. On less than the least, a mark could not be read.
const (
	UsualSize = 1754
	LeastSize = 800
	MostSize  = 3600
)

// Pages is how a file is shown.
type Pages struct {
	Count          int    `json:"count"`
	VersionNumber  int32  `json:"version_number" doc:"Ask for this version's pages, and a save meanwhile will not mix two"`
	Classification string `json:"classification"`
	Marked         bool   `json:"marked" doc:"The pixels carry the label, your name and the time"`
	AsText         bool   `json:"as_text" doc:"The pages have the document's text, without its layout"`
	Partial        bool   `json:"partial" doc:"The document is too long or damaged, and the pages have only a part of it"`
}

// Image is a page.
type Image struct {
	MediaType string
	Content   []byte
}

// Service draws pages.
type Service struct {
	drawer              *document.Drawer
	drawing, converting *queue
	kept                *cache
	converts            func(document.Source) bool
}

// New returns a Service, which must be closed. Viewers take up at most a quarter of the requests that the server serves at once.
func New(serverRequests int) *Service {
	limits := document.DefaultLimits()
	limits.Time = 30 * time.Second
	// With two, one reader's slow page holds up nobody else.
	workers, requests := min(max(runtime.GOMAXPROCS(0)/2, 2), 8), max(serverRequests/8, 1)
	return &Service{drawer: document.NewDrawer(limits, workers), drawing: newQueue(workers, requests), converting: newQueue(max(workers/2, 2), requests),
		kept: &cache{room: 128 << 20}, converts: document.Converts}
}

// Close ends the workers.
func (s *Service) Close() { s.drawer.Close() }

// Pages counts a file's pages.
func (s *Service) Pages(ctx context.Context, c *caller.Caller, view *drive.View) (Pages, error) {
	drawn, err := s.draw(ctx, c, view, document.Page{})
	return Pages{Count: drawn.Pages, VersionNumber: view.Version, Classification: view.Label, Marked: view.Marked, AsText: drawn.AsText, Partial: drawn.Partial}, err
}

// Page draws a page, from 1, and records that the caller saw it. Size 0 is the usual one.
func (s *Service) Page(ctx context.Context, c *caller.Caller, view *drive.View, number, size int) (Image, error) {
	if size == 0 {
		size = UsualSize
	} else if size < LeastSize || size > MostSize {
		return Image{}, fault.InField("size", "give from %d to %d pixels", LeastSize, MostSize)
	}
	page := document.Page{Number: number, Pixels: size}
	if view.Marked {
		page.Stamp = &document.Stamp{Label: view.Label, Name: c.FullName, Email: c.Email, Time: time.Now().UTC().Format(time.DateTime) + " UTC"}
	}
	drawn, err := s.draw(ctx, c, view, page)
	if err == nil && drawn.Image == nil {
		err = fault.Newf(fault.NotFound, "no such page; they go from 1 to %d", drawn.Pages)
	}
	if err == nil {
		err = view.Show(ctx, number)
	}
	if err != nil {
		return Image{}, err
	}
	return Image{drawn.MediaType, drawn.Image}, nil
}

func (s *Service) draw(ctx context.Context, c *caller.Caller, view *drive.View, page document.Page) (document.Drawn, error) {
	// Once begun, work outlasts a reader who has scrolled on. Stopping it would cost the worker, which takes seconds to replace.
	work := context.WithoutCancel(ctx)
	k, source, err := sourceOf(work, view)
	if err == nil && s.converts(source) {
		k, source, err = s.converted(ctx, c, k, source)
	}
	var drawn document.Drawn
	if err == nil {
		drawn, err = s.drawInTurn(ctx, c, k, source, page)
	}
	if err == nil && drawn.Problem != "" {
		err = refusal(drawn.Problem, drawn.Pages > 0)
	}
	if errors.Is(err, document.ErrNoProcess) {
		err = fault.Outage("the viewer", err)
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, errBusy) {
		err = view.Failed(ctx, err)
	}
	return drawn, err
}

func sourceOf(ctx context.Context, view *drive.View) (key, document.Source, error) {
	format := document.FormatOf(paths.Extension(view.Name))
	k, err := view.Key()
	return key(k).forPart(string(format)), document.Source{Format: format, Size: view.Size,
		Open: func(length int64) (io.ReadCloser, error) { return view.Content(ctx, length) }}, err
}

// converted gives the PDF that LibreOffice makes of a document, or else the document, which is then shown as its text.
func (s *Service) converted(ctx context.Context, c *caller.Caller, k key, source document.Source) (key, document.Source, error) {
	ofPDF := k.forPart("converted")
	pdf := s.kept.get(ofPDF)
	if pdf == nil {
		leave, err := s.converting.enter(ctx, c.UserID)
		if err != nil {
			return k, source, err
		}
		defer leave()
		if pdf = s.kept.get(ofPDF); pdf == nil { // unless the request before was for the same
			made, err := s.drawer.Convert(context.WithoutCancel(ctx), source)
			if err != nil {
				return k, source, err
			}
			pdf = s.kept.put(ofPDF, made)
		}
	}
	if pdf.size() == 0 {
		return k, source, nil
	}
	return ofPDF, document.Source{Format: document.PDF, Size: pdf.size(), Open: func(length int64) (io.ReadCloser, error) {
		data, err := pdf.open(ofPDF)
		if err != nil {
			return nil, err
		}
		return document.SourceOf(document.PDF, data).Open(length)
	}}, nil
}

// drawInTurn remembers what was too much for a worker, so that asking again does not bring down another.
func (s *Service) drawInTurn(ctx context.Context, c *caller.Caller, k key, source document.Source, page document.Page) (document.Drawn, error) {
	leave, err := s.drawing.enter(ctx, c.UserID)
	if err != nil {
		return document.Drawn{}, err
	}
	defer leave()
	ofDocument, ofPage := k.forPart("too large"), k.forPart(fmt.Sprint("too large ", page.Number, page.Pixels))
	if s.kept.get(ofDocument) != nil {
		return document.Drawn{Problem: document.TooLarge}, nil
	} else if s.kept.get(ofPage) != nil {
		return document.Drawn{Problem: document.TooLarge, Layout: document.Layout{Pages: page.Number}}, nil
	}
	drawn, err := s.drawer.Draw(context.WithoutCancel(ctx), k.id(), source, page)
	switch {
	case drawn.Problem != document.TooLarge && drawn.Problem != document.TooSlow:
	case drawn.Pages > 0:
		s.kept.put(ofPage, nil)
	default:
		s.kept.put(ofDocument, nil)
	}
	return drawn, err
}

func refusal(problem document.Problem, ofPage bool) error {
	isTooMuch := problem == document.TooLarge || problem == document.TooSlow
	switch {
	case isTooMuch && ofPage:
		return fault.New(fault.TooLarge, "this page is too large or too complex to draw")
	case isTooMuch:
		return fault.New(fault.TooLarge, "this file is too large or too complex to show")
	case ofPage:
		return fault.New(fault.Unsupported, "this page is damaged, or of a kind that cannot be drawn")
	case problem == document.Encrypted:
		return fault.New(fault.Unsupported, "this file needs a password, so it cannot be shown")
	case problem == document.Damaged:
		return fault.New(fault.Unsupported, "this file is damaged, or is not what its name says, so it cannot be shown")
	case problem == document.NotInstalled:
		return fault.New(fault.Unsupported, "showing this file takes LibreOffice, which the server lacks or which could not read it")
	}
	return fault.New(fault.Unsupported, "this kind of file cannot be shown; PDFs, pictures, text and Office documents can")
}
