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
	spoolMemory = 8 << 20
	spoolLimit  = 4 << 30
)

var spoolBuffers = sync.Pool{New: func() any { return new([]byte) }}

// spool holds an answer while it is read from the database, so that no query waits for a slow client.
// A long one goes to a temporary file.
type spool struct {
	out     []byte
	buffer  *[]byte
	file    *os.File
	spilled int64
}

func (s *spool) open() {
	s.buffer, _ = spoolBuffers.Get().(*[]byte)
	s.out = (*s.buffer)[:0]
}

func (s *spool) spill() (err error) {
	if len(s.out) < spoolMemory && (s.file == nil || len(s.out) < spoolMemory/32) {
		return nil
	}
	if s.spilled > spoolLimit {
		return drive.ErrTooManyEntries
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "simpan-listing-"); err != nil {
			return fmt.Errorf("spool a long listing: %w", err)
		}
		_ = os.Remove(s.file.Name()) // Windows allows this only after the close
	}
	n, err := s.file.Write(s.out)
	s.out, s.spilled = s.out[:0], s.spilled+int64(n)
	return err
}

func (s *spool) sendTo(x *exchange) error {
	x.startXML(http.StatusMultiStatus, s.spilled+int64(len(s.out)))
	if s.file != nil {
		if _, err := io.Copy(x.w, io.NewSectionReader(s.file, 0, s.spilled)); err != nil {
			panic(http.ErrAbortHandler)
		}
	}
	_, _ = x.w.Write(s.out) // the client has gone
	return nil
}

func (s *spool) close() {
	*s.buffer = s.out
	spoolBuffers.Put(s.buffer)
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
