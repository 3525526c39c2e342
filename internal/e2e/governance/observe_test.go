package governance

import (
	"context"
	"encoding/xml"
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/testenv"
)

// stored is what the database holds of some trees.
type stored struct {
	Files    map[string]storedFile
	Versions map[string]storedVersion // by ETag, without the quotes
	Trees    map[string][3]int64      // used, trash, history
}

type storedFile struct {
	Tree, Parent, Name, Version string
	Label, Veil                 int
	Temporary, Deleted, Held    bool
	// Rest is its properties, metadata and time.
	Rest string
}

type storedVersion struct {
	File, Blob string
	// Size also names the content, since every upload of the model has a size of its own.
	Size  int64
	Label int
}

func observe(ctx context.Context, pool *pgxpool.Pool, trees []string) (s stored, err error) {
	err = pool.QueryRow(ctx, `
		WITH f AS (SELECT * FROM files WHERE owner_id = ANY ($1::text[]::uuid[]))
		SELECT (SELECT json_object_agg(id, json_build_object('tree', owner_id, 'parent', parent_id, 'name', name,
				'version', replace(version_id::text, '-', ''), 'label', classification, 'veil', veil, 'temporary', temporary,
				'deleted', deleted_at IS NOT NULL, 'held', locked_at IS NOT NULL, 'rest', concat(properties, metadata, modified_at))) FROM f),
			(SELECT json_object_agg(replace(v.id::text, '-', ''), json_build_object('file', file_id, 'blob', v.blob_id, 'size', v.size_bytes,
				'label', v.classification)) FROM f JOIN file_versions v ON v.file_id = f.id),
			(SELECT json_object_agg(id, ARRAY[used_bytes, trash_bytes, history_bytes]) FROM trees WHERE id = ANY ($1::text[]::uuid[]))`,
		trees).Scan(&s.Files, &s.Versions, &s.Trees)
	return s, err
}

func (s stored) equal(other stored) bool {
	return maps.Equal(s.Files, other.Files) && maps.Equal(s.Versions, other.Versions) && maps.Equal(s.Trees, other.Trees)
}

// chain is a file and the folders above it.
func (s stored) chain(id string) (ids []string) {
	for ; id != ""; id = s.Files[id].Parent {
		ids = append(ids, id)
	}
	return ids
}

func (s stored) path(id string) (text string) {
	for _, id := range s.chain(id) {
		text = "/" + s.Files[id].Name + text
	}
	return text
}

func (s stored) inTrash(id string) bool {
	return slices.ContainsFunc(s.chain(id), func(id string) bool { return s.Files[id].Deleted })
}

// level is the clearance that it takes to see a file.
func (s stored) level(id string) (level int) {
	for _, id := range s.chain(id) {
		level = max(level, s.Files[id].Label, s.Files[id].Veil)
	}
	return level
}

func (s stored) levelOf(v storedVersion) int { return max(v.Label, s.level(v.File)) }

func (s stored) checkQuota() error {
	sums := map[string][3]int64{}
	for id, v := range s.Versions {
		f := s.Files[v.File]
		sum := sums[f.Tree]
		switch {
		case f.Version != id:
			sum[2] += v.Size
		case s.inTrash(v.File):
			sum[1] += v.Size
		default:
			sum[0] += v.Size
		}
		sums[f.Tree] = sum
	}
	for tree, counted := range s.Trees {
		if counted != sums[tree] {
			return fmt.Errorf("tree %s counts %v as used, trash and history, but its files sum to %v", tree, counted, sums[tree])
		}
	}
	return nil
}

// checkShape checks what the drive relies on: labels never fall towards the leaves, or from a file to its versions.
func (s stored) checkShape() error {
	for id, f := range s.Files {
		current, has := s.Versions[f.Version]
		switch {
		case f.Label < s.Files[f.Parent].Label:
			return fmt.Errorf("%s is labelled below its folder", s.path(id))
		case f.Version != "" && (!has || current.File != id || current.Label != f.Label):
			return fmt.Errorf("%s has label %d, but its current version is %+v", s.path(id), f.Label, current)
		}
	}
	for _, v := range s.Versions {
		if v.Label < s.Files[v.File].Label {
			return fmt.Errorf("a version of %s is labelled below it", s.path(v.File))
		}
	}
	return nil
}

// entry is one line of a WebDAV listing. A folder has no version.
type entry struct{ path, version string }

// listing gives all that the user sees at and below a path, in order.
func (u user) listing(t *testing.T, below string) (entries []entry) {
	t.Helper()
	var answer struct {
		Responses []struct {
			Href    string     `xml:"href"`
			ETags   []string   `xml:"propstat>prop>getetag"`
			Folders []struct{} `xml:"propstat>prop>resourcetype>collection"`
		} `xml:"response"`
	}
	const properties = `<propfind xmlns="DAV:"><prop><getetag/><resourcetype/></prop></propfind>`
	listed := u.DAV(t, "PROPFIND", below, properties, "Depth", "infinity").Want(t, 207, 404)
	if listed.Status == 404 {
		return nil
	}
	testenv.Must(t, xml.Unmarshal(listed.Body, &answer))
	for _, r := range answer.Responses {
		href, err := url.PathUnescape(r.Href)
		testenv.Must(t, err)
		e := entry{path: strings.TrimPrefix(path.Clean(href), "/dav")}
		if r.Folders == nil {
			e.version = strings.Trim(strings.Join(r.ETags, ""), `"`)
		}
		entries = append(entries, e)
	}
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.path, b.path) })
	return entries
}
