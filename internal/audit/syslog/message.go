package syslog

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"simpan/internal/audit"
)

// The facility "log audit", and the severities, of RFC 5424 section 6.2.1.
const (
	facility = 13

	severityAlert   = 1
	severityWarning = 4
	severityInfo    = 6
)

// gapID is the MSGID of the message that stands for missing entries. An entry's is its action.
const gapID = "ENTRIES_MISSING"

// framer writes RFC 5424 messages, each after its length.
type framer struct {
	host     string
	maxBytes int
}

// part is a piece of an entry that is too long for one message. The texts of all its parts, joined, are the entry's JSON.
type part struct {
	TenantID uuid.UUID `json:"tenant_id"`
	ID       int64     `json:"id"`
	Action   string    `json:"action"`
	Outcome  string    `json:"outcome"`
	UserID   uuid.UUID `json:"user_id,omitzero"`
	FileID   uuid.UUID `json:"file_id,omitzero"`
	Part     int       `json:"part"`
	Parts    int       `json:"parts"`
	Text     string    `json:"text"`
}

func (f framer) appendStretch(frames []byte, s *audit.Stretch) (_ []byte, err error) {
	for _, gap := range s.Gaps {
		text, err := asciiJSON(gap)
		if err != nil {
			return nil, err
		}
		frames = appendFrame(frames, f.header(severityAlert, time.Now(), gapID), text)
	}
	for i := range s.Entries {
		if frames, err = f.appendEntry(frames, &s.Entries[i]); err != nil {
			return nil, fmt.Errorf("write audit entry %d: %w", s.Entries[i].ID, err)
		}
	}
	return frames, nil
}

func (f framer) appendEntry(frames []byte, e *audit.TenantEntry) ([]byte, error) {
	severity := severityInfo
	if e.Outcome != string(audit.Success) {
		severity = severityWarning
	}
	header := f.header(severity, e.CreatedAt, e.Action)
	text, err := asciiJSON(e)
	if err != nil || len(header)+len(text) <= f.maxBytes {
		return appendFrame(frames, header, text), err
	}
	// No number of parts has more digits than the length has.
	p := part{e.TenantID, e.ID, headerField(e.Action, 32), e.Outcome, e.UserID, e.FileID, len(text), len(text), ""}
	empty, err := asciiJSON(p)
	if err != nil {
		return nil, err
	}
	pieces := cut(text, f.maxBytes-len(header)-len(empty))
	for i, piece := range pieces {
		p.Part, p.Parts, p.Text = i+1, len(pieces), piece
		if text, err = asciiJSON(p); err != nil {
			return nil, err
		}
		frames = appendFrame(frames, header, text)
	}
	return frames, nil
}

// cut divides printable ASCII into pieces that each take at most room bytes inside a JSON string.
func cut(text string, room int) (pieces []string) {
	start, used := 0, 0
	for i := range len(text) {
		size := 1
		if text[i] == '"' || text[i] == '\\' {
			size = 2
		}
		if used+size > room {
			pieces, start, used = append(pieces, text[start:i]), i, 0
		}
		used += size
	}
	return append(pieces, text[start:])
}

func (f framer) header(severity int, at time.Time, id string) string {
	return fmt.Sprintf("<%d>1 %s %s simpan - %s - ", facility*8+severity,
		at.UTC().Format("2006-01-02T15:04:05.000000Z"), headerField(f.host, 255), headerField(id, 32))
}

func headerField(text string, longest int) string {
	text = strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return '_'
		}
		return r
	}, text)
	return cmp.Or(text[:min(len(text), longest)], "-")
}

func appendFrame(frames []byte, header, text string) []byte {
	return fmt.Appendf(frames, "%d %s%s", len(header)+len(text), header, text)
}

// asciiJSON escapes all but printable ASCII. No name can then break a line, steer a terminal or be spoilt by a receiver,
// and the message needs no byte order mark, which receivers pass on to JSON parsers that refuse it.
func asciiJSON[T *audit.TenantEntry | audit.Gap | part](value T) (string, error) {
	// Stored details are passed on even if tampering has made them odd.
	encoded, err := json.Marshal(value, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	var text strings.Builder
	text.Grow(len(encoded))
	for _, r := range string(encoded) {
		if r < utf8.RuneSelf-1 {
			text.WriteByte(byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&text, `\u%04x`, unit)
		}
	}
	return text.String(), err
}
