package transfer

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// ManifestName is the manifest's name at the top of an export.
	ManifestName = "simpan-manifest.jsonl"
	// partialName is the directory, beside the manifest, of files that have not yet arrived whole.
	partialName    = ".simpan-partial"
	manifestFormat = 1
)

// manifest is a header and then one JSON object on each line. A path can have several lines while an export is under way.
type manifest struct {
	manifestHeader
	lines []manifestLine
}

type manifestHeader struct {
	Format     int       `json:"simpan_export"`
	Server     string    `json:"server"`
	Folder     string    `json:"folder"`
	ExportedAt time.Time `json:"exported_at"`
	Complete   bool      `json:"complete"`
}

type manifestLine struct {
	// Path is within the exported folder, which itself is ".". LocalPath is set where the directory spells it otherwise.
	Path      string    `json:"path"`
	LocalPath string    `json:"local_path,omitempty"`
	IsFolder  bool      `json:"is_folder"`
	Label     string    `json:"classification"`
	Size      int64     `json:"size_bytes"`
	SHA256    string    `json:"sha256,omitempty"`
	Modified  time.Time `json:"modified_at,omitzero"`
	Version   int32     `json:"version_number,omitempty"`
	ID        uuid.UUID `json:"id,omitzero"`
}

func (l *manifestLine) local() string { return cmp.Or(l.LocalPath, l.Path) }

// parseManifest also takes a manifest that an editor has saved with a byte-order mark or as UTF-16.
func parseManifest(data []byte) (*manifest, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("it is not UTF-8 text")
	}
	var m manifest
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimRight(data, "\x1a")))
	if err := decoder.Decode(&m.manifestHeader); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("its first line: %w", err)
	}
	if m.Format == 0 {
		return nil, errors.New("its first line is not the header that simpan export writes")
	}
	if m.Format != manifestFormat {
		return nil, fmt.Errorf("it has format %d, and this simpan reads format %d", m.Format, manifestFormat)
	}
	for {
		var line manifestLine
		err := decoder.Decode(&line)
		if errors.Is(err, io.EOF) {
			return &m, nil
		}
		if err == nil && (line.Path == "" || line.Label == "" && (line.ID != uuid.Nil || !line.IsFolder)) {
			err = errors.New("it lacks a path or a classification")
		}
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", len(m.lines)+1, err)
		}
		m.lines = append(m.lines, line)
	}
}

// save replaces the manifest in one step.
func (m *manifest) save(root *os.Root) error {
	const draft = partialName + "/" + ManifestName
	file, err := root.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	err = encoder.Encode(m.manifestHeader)
	for i := 0; i < len(m.lines) && err == nil; i++ {
		err = encoder.Encode(&m.lines[i])
	}
	if err := errors.Join(err, out.Flush(), file.Sync(), file.Close()); err != nil {
		return err
	}
	return root.Rename(draft, ManifestName)
}
