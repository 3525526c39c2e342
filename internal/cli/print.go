package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"simpan/internal/cli/client"
	"simpan/internal/cli/screen"
)

// printer writes results to standard output, and remarks to standard error.
type printer struct {
	out, err io.Writer
	json     bool
}

func (p *printer) remark(text string) { _, _ = fmt.Fprintln(p.err, screen.Safe(text)) }

func (p *printer) warnExposed(api *client.Client) {
	p.remark("warning: " + api.Address() + " is not encrypted, so the network can read your credentials and files")
}

// say reports a change that has no result.
func (p *printer) say(sentence string) error { return report(p, struct{}{}, sentence) }

// report prints a sentence about a result, or the result as JSON.
func report[T any](p *printer, result T, sentence string) error {
	if p.json {
		return screen.JSON(p.out, result)
	}
	_, err := fmt.Fprintln(p.out, screen.Safe(sentence))
	return err
}

// describe prints an object as lines of name and value, without those that have no value.
func describe[T any](p *printer, object T, lines [][]string) error {
	if p.json {
		return screen.JSON(p.out, object)
	}
	return screen.Table(p.out, slices.DeleteFunc(lines, func(line []string) bool { return line[1] == "" }))
}

// table says how a list is shown.
type table[T any] struct {
	header string // separated by spaces
	empty  string
	row    func(T) []string
}

func (t table[T]) print(p *printer, items []T) error {
	if p.json {
		return screen.JSON(p.out, append([]T{}, items...))
	}
	if len(items) == 0 {
		p.remark(t.empty)
		return nil
	}
	rows := [][]string{strings.Fields(t.header)}
	for _, item := range items {
		row := t.row(item)
		for i := range row {
			if row[i] == "" {
				row[i] = "-"
			}
		}
		rows = append(rows, row)
	}
	return screen.Table(p.out, rows)
}

// list prints up to limit items of a route, or all of them for 0.
func (t table[T]) list(ctx context.Context, s *session, route string, limit uint) error {
	items, more, err := client.List[T](ctx, s.api, route, int(limit))
	if err != nil {
		return err
	}
	if more {
		defer s.remark("There are more; --limit 0 lists them all.")
	}
	return t.print(s.printer, items)
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }

func moment(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.Local().Format(time.DateTime)
}

// word is text if the condition holds, and otherwise empty.
func word(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// words joins those that are not empty.
func words(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(w string) bool { return w == "" }), ", ")
}

func count(n int, noun string) string {
	return humanize.Comma(int64(n)) + " " + noun + word(n != 1, "s")
}
