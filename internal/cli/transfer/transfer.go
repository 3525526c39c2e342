// Package transfer moves whole trees between a directory and the drive.
//
// Both directions compare checksums to learn what is left to do, so they resume by being run again.
// Whatever is not carried over is reported with its cause.
package transfer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"golang.org/x/sync/errgroup"

	"simpan/internal/cli/client"
	"simpan/internal/cli/progress"
)

// Options are those that both directions have.
type Options struct {
	// Directory is on this computer, and Folder in the drive.
	Directory, Folder string
	Parallel          int
	// Overwrite replaces a file at the destination that would otherwise be reported and kept.
	Overwrite bool
	// Progress is where the bar is drawn, or nil.
	Progress io.Writer
}

// Report says what a run did.
type Report struct {
	// Copied counts the files that were new at the destination, and Replaced those that had other content there.
	Copied    int   `json:"copied"`
	Replaced  int   `json:"replaced"`
	Unchanged int   `json:"unchanged"`
	Bytes     int64 `json:"bytes"`
	Folders   int   `json:"folders_created"`
	Labelled  int   `json:"labelled"`
	Excluded  int   `json:"excluded"`
	// Problems are what was not carried over. Notes are what was, but not plainly.
	Problems []Remark `json:"problems"`
	Notes    []Remark `json:"notes"`
	// LeftOut names what is Excluded, and what is inside a folder that is excluded or has a problem.
	LeftOut []Remark `json:"left_out"`
}

// Remark is about one file or folder, given by its path within the tree.
type Remark struct {
	Path  string `json:"path"`
	Cause string `json:"cause"`
}

// tally is a report that is being made.
type tally struct {
	mu     sync.Mutex
	report Report
}

func (t *tally) count(change func(*Report)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.report)
}

func (t *tally) copied(size int64, replaced bool) {
	t.count(func(r *Report) {
		if r.Bytes += size; replaced {
			r.Replaced++
		} else {
			r.Copied++
		}
	})
}

func (t *tally) note(path, text string) {
	t.count(func(r *Report) { r.Notes = append(r.Notes, Remark{path, text}) })
}

func (t *tally) problem(path string, err error) {
	if named, ok := errors.AsType[*fs.PathError](err); ok && named.Error() == err.Error() {
		err = named.Err // the remark has the path already
	}
	t.count(func(r *Report) { r.Problems = append(r.Problems, Remark{path, err.Error()}) })
}

// settle records a failure that concerns one path, and returns one that ends the run.
func (t *tally) settle(ctx context.Context, path string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return client.ErrInterrupted
	case client.IsGeneral(err) || errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf("%s: %w", path, err)
	}
	t.problem(path, err)
	return nil
}

func (t *tally) finished() Report {
	r := t.report
	r.Problems, r.Notes, r.LeftOut = sorted(r.Problems), sorted(r.Notes), sorted(r.LeftOut)
	return r
}

func sorted(remarks []Remark) []Remark {
	slices.SortStableFunc(remarks, func(a, b Remark) int { return cmp.Compare(a.Path, b.Path) })
	return append([]Remark{}, remarks...)
}

func withContents(err error, isFolder bool) error {
	if isFolder && err != nil {
		return fmt.Errorf("%w; all that is in it is left out too", err)
	}
	return err
}

// inParallel does work for each item, until some work fails.
func inParallel[T any](ctx context.Context, limit int, items []T, work func(context.Context, T) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(limit, 1))
	for _, item := range items {
		if running.Err() != nil {
			break
		}
		group.Go(func() error { return work(running, item) })
	}
	if err := group.Wait(); err != nil || ctx.Err() == nil {
		return err
	}
	return client.ErrInterrupted
}

// meter is one file's part of the progress bar. A second try is not counted twice, and a file that needs no work counts whole.
type meter struct {
	bar     *progress.Bar
	counted atomic.Int64
}

func (m *meter) Write(p []byte) (int, error) {
	m.counted.Add(int64(len(p)))
	return m.bar.Write(p)
}

func (m *meter) moveTo(offset int64) { m.bar.Add(offset - m.counted.Swap(offset)) }
