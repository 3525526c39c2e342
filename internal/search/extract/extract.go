// Package extract finds the words of a document.
//
// Parsers meet hostile files, so they run in a child process of the same program, which has no keys in
// its memory or environment, and is ended when it takes too much time or memory. Content passes through pipes, never a file.
package extract

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"time"
)

// ErrNoProcess means that the child process could not be started, which is no fault of the document.
var ErrNoProcess = errors.New("start the process that extracts text")

// Limits bound the work on one document.
type Limits struct {
	Time   time.Duration
	Memory int64
	// TextBytes is how much of a text or HTML file is read, and FileBytes the largest file of another format.
	TextBytes, FileBytes int64
	// Words is the number of different words that are kept.
	Words int
}

// DefaultLimits suit a server.
func DefaultLimits() Limits {
	return Limits{Time: 30 * time.Second, Memory: 512 << 20, TextBytes: 32 << 20, FileBytes: 128 << 20, Words: 100_000}
}

// Result is what a document gave.
type Result struct {
	// Words holds each word once, folded.
	Words []string
	// Problem says why words may be missing. It never quotes the document.
	Problem string
}

// request goes to the child as a line of JSON, before the document's bytes.
type request struct {
	Format Format
	Length int64
	Limits Limits
}

// Extractor reads documents one after another, in a child that it starts when needed.
type Extractor struct {
	limits  Limits
	child   *exec.Cmd
	input   io.WriteCloser
	answers *bufio.Reader
}

// New returns an Extractor, which must be closed.
func New(limits Limits) *Extractor { return &Extractor{limits: limits} }

// Close ends the child, if there is one.
func (e *Extractor) Close() {
	if e.child != nil {
		_ = e.child.Process.Kill() // it may have ended already
		_ = e.child.Wait()
		e.child = nil
	}
}

func (e *Extractor) start() error {
	child, err := command()
	if err != nil {
		return err
	}
	if e.input, err = child.StdinPipe(); err != nil {
		return err
	}
	output, err := child.StdoutPipe()
	if err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	e.child, e.answers = child, bufio.NewReader(output)
	return nil
}

// Words reads a document of a size, of which open gives the first bytes. An error is worth another
// try; what is wrong with the document itself is the result's Problem.
func (e *Extractor) Words(ctx context.Context, format Format, size int64, open func(length int64) (io.ReadCloser, error)) (Result, error) {
	length := size
	if format == Text || format == HTML {
		length = min(size, e.limits.TextBytes)
	} else if size > e.limits.FileBytes {
		return Result{Problem: problemTooLarge}, nil
	}
	content, err := open(length)
	if err != nil {
		return Result{}, err
	}
	defer content.Close()
	if e.child == nil {
		if err := e.start(); err != nil {
			return Result{}, fmt.Errorf("%w: %w", ErrNoProcess, err)
		}
	}
	result, err := e.exchange(ctx, request{format, length, e.limits}, content)
	if length < size && result.Problem == "" {
		result.Problem = problemCutShort
	}
	return result, err
}

func (e *Extractor) exchange(ctx context.Context, r request, content io.Reader) (result Result, err error) {
	process := e.child.Process
	kill := func() { _ = process.Kill() }
	defer context.AfterFunc(ctx, kill)()
	if err = json.NewEncoder(e.input).Encode(r); err == nil {
		_, err = io.CopyN(e.input, content, r.Length)
	}
	if err != nil {
		e.Close()
		return result, errors.Join(err, ctx.Err())
	}
	deadline := time.AfterFunc(r.Limits.Time, kill)
	const longestAnswer = 32 << 20
	err = json.NewDecoder(io.LimitReader(e.answers, longestAnswer)).Decode(&result)
	inTime := deadline.Stop()
	// A child that met a limit may hold much memory. A share full of unreadable files must not cost a process each.
	if err != nil || !inTime || result.Problem != "" && result.Problem != problemNotText && result.Problem != problemUnreadable {
		e.Close()
	}
	switch {
	case err == nil:
		return result, nil
	case ctx.Err() != nil:
		return Result{}, ctx.Err()
	case !inTime:
		return Result{Problem: problemTime}, nil
	}
	return Result{Problem: problemMemory}, nil
}

const (
	problemTooLarge   = "the file is too large"
	problemCutShort   = "only the beginning was read"
	problemTime       = "reading took too long"
	problemMemory     = "reading took too much memory"
	problemNotText    = "the content is not text"
	problemUnreadable = "the file is damaged, encrypted or of another format"
)
