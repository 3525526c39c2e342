package davfs

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"sync"

	"simpan/internal/drive"
)

const (
	// A page is full when the next entry might not fit. A larger entry makes it grow.
	pageSize, pageMargin = 64 << 10, 2 << 10
	spoolMemory          = 8 << 20
	spoolLimit           = 4 << 30
)

type page [pageSize]byte

var pagePool = sync.Pool{New: func() any { return new(page) }}

// spool holds an answer while it is read from the database, so that no query waits for a slow client.
// It is kept in pages, since one buffer would be copied again and again as it grew, and its end in a temporary file.
type spool struct {
	// out is the last page, for the caller to append to.
	out    []byte
	full   [][]byte
	file   *os.File
	filed  int64
	length int64 // of all but out
}

func (s *spool) open() {
	fresh, _ := pagePool.Get().(*page)
	s.out = fresh[:0]
}

// turnPage is called after each entry.
func (s *spool) turnPage() (err error) {
	if len(s.out) < pageSize-pageMargin {
		return nil
	}
	switch s.length += int64(len(s.out)); {
	case s.length > spoolLimit:
		return drive.ErrTooManyEntries
	case s.length <= spoolMemory:
		s.full = append(s.full, s.out)
		s.open()
		return nil
	case s.file == nil:
		if s.file, err = os.CreateTemp("", "simpan-listing-"); err != nil {
			return fmt.Errorf("spool a long listing: %w", err)
		}
		_ = os.Remove(s.file.Name()) // Windows allows this only after the close
	}
	n, err := s.file.Write(s.out)
	s.out, s.filed = s.out[:0], s.filed+int64(n)
	return err
}

func (s *spool) sendTo(x *exchange) error {
	x.startXML(http.StatusMultiStatus, s.length+int64(len(s.out)))
	for _, text := range s.full {
		_, _ = x.w.Write(text) // the client has gone
	}
	if s.file != nil {
		if _, err := io.Copy(x.w, io.NewSectionReader(s.file, 0, s.filed)); err != nil {
			panic(http.ErrAbortHandler)
		}
	}
	_, _ = x.w.Write(s.out)
	return nil
}

func (s *spool) close() {
	for _, text := range append(s.full, s.out) {
		if cap(text) == pageSize {
			pagePool.Put((*page)(text[:pageSize]))
		}
	}
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
