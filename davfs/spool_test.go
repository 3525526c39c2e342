package davfs

import (
	"bytes"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

// fill adds entries, a few of them larger than a page, until the answer has a length.
func (s *spool) fill(length int) (added []byte, err error) {
	source := rand.NewChaCha8([32]byte{byte(length)})
	for random := rand.New(source); len(added) < length && err == nil; {
		entry := make([]byte, 1+random.IntN(3*pageMargin))
		if random.IntN(100) == 0 {
			entry = make([]byte, random.IntN(3*pageSize))
		}
		_, _ = source.Read(entry)
		added, s.out = append(added, entry...), append(s.out, entry...)
		err = s.turnPage()
	}
	return added, err
}

func TestASpoolSendsWhatItWasGiven(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for _, length := range []int{1, pageSize, spoolMemory / 2, spoolMemory + 8*pageSize, pageSize + 1} {
		var s spool
		s.open()
		want, err := s.fill(length)
		testenv.Must(t, err)
		if isFiled := s.file != nil; isFiled != (length > spoolMemory) {
			t.Errorf("%d bytes: in a file: %t", length, isFiled)
		}
		answer := httptest.NewRecorder()
		testenv.Must(t, s.sendTo(&exchange{w: answer}))
		s.close()
		if announced := answer.Header().Get("Content-Length"); !bytes.Equal(answer.Body.Bytes(), want) || announced != strconv.Itoa(len(want)) {
			t.Errorf("%d bytes came out as %d others, announced as %s", len(want), answer.Body.Len(), announced)
		}
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestASpoolWithoutRoomFailsTheListing(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	var s spool
	s.open()
	defer s.close()
	if _, err := s.fill(2 * spoolMemory); err == nil || !strings.Contains(err.Error(), "spool a long listing") {
		t.Errorf("got %v", err)
	}
}
