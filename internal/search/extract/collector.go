package extract

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"time"

	"simpan/internal/search/words"
)

const chunkBytes = 32 << 10

// collector takes text in pieces, which may end within a word, and keeps its different words.
type collector struct {
	limit    int
	deadline time.Time
	pending  []byte
	seen     map[string]struct{}
}

func newCollector(limit int, deadline time.Time) *collector {
	return &collector{limit: limit, deadline: deadline, seen: map[string]struct{}{}}
}

// full reports whether reading should stop.
func (c *collector) full() bool { return len(c.seen) >= c.limit || time.Now().After(c.deadline) }

func (c *collector) add(text []byte) {
	for piece := range slices.Chunk(text, chunkBytes) {
		if c.pending = append(c.pending, piece...); len(c.pending) < chunkBytes {
			continue
		}
		end := bytes.LastIndexAny(c.pending, " \n\r\t,;。，") + 1
		if end <= 1 {
			end = len(c.pending)
		}
		if c.take(end); c.full() {
			return
		}
	}
}

// separate ends the present word.
func (c *collector) separate() { c.add([]byte{' '}) }

func (c *collector) take(length int) {
	text := withoutColours(strings.ToValidUTF8(string(c.pending[:length]), " "))
	for word := range words.Of(words.Fold(text)) {
		if _, known := c.seen[word]; !known && len(c.seen) < c.limit {
			c.seen[strings.Clone(word)] = struct{}{} // or it would keep the whole chunk alive
		}
	}
	c.pending = append(c.pending[:0], c.pending[length:]...)
}

func (c *collector) finish() []string {
	c.take(len(c.pending))
	return slices.Sorted(maps.Keys(c.seen))
}

// withoutColours removes a terminal's colour codes, whose last letter would join the next word of a log.
func withoutColours(text string) string {
	pieces := strings.Split(text, "\x1b[")
	for i := 1; i < len(pieces); i++ {
		pieces[i] = strings.TrimPrefix(strings.TrimLeft(pieces[i], "0123456789;"), "m")
	}
	return strings.Join(pieces, "")
}
