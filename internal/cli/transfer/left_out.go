package transfer

import (
	"context"
	"fmt"
	"io/fs"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"simpan/internal/drive/paths"
)

// namedInExcluded bounds the reading of a folder that a pattern excludes, which may be a share's snapshots.
const namedInExcluded = 1000

// exclude leaves an entry out if the options ask for that.
func (im *importer) exclude(ctx context.Context, local string, entry fs.DirEntry) bool {
	cause, limit := im.skipping(local, entry), math.MaxInt
	if pattern, matched := im.excludingPattern(local); matched {
		cause, limit = fmt.Sprintf("it matches --exclude %q", pattern), namedInExcluded
	}
	if cause == "" {
		return false
	}
	im.count(func(r *Report) { r.Excluded++ })
	im.leaveOut(local, cause)
	if entry.IsDir() {
		im.leaveOutContents(ctx, local, limit)
	}
	return true
}

// skipping says why --temporary leaves an entry out, or nothing if it does not.
func (im *importer) skipping(local string, entry fs.DirEntry) string {
	name, err := im.nameOf(local, entry)
	switch {
	case err != nil || paths.KindOf(name, entry.IsDir()) == paths.Ordinary:
	case !paths.MayBeDeliberate(name) && (im.Temporary == SkipTemporary || im.Temporary == SkipGenerated):
		return "a name that only programs give"
	case im.Temporary == SkipTemporary:
		return "a temporary name, but one that a person might choose; --temporary=" + SkipGenerated + " would send it"
	}
	return ""
}

// excludingPattern matches a pattern with a slash against the path, and any other against the name. Case is ignored.
func (im *importer) excludingPattern(local string) (string, bool) {
	at := slices.IndexFunc(im.Exclude, func(pattern string) bool {
		pattern, subject := strings.TrimSuffix(pattern, "/"), path.Base(local)
		if strings.Contains(pattern, "/") {
			pattern, subject = strings.TrimPrefix(path.Clean(pattern), "/"), local
		}
		matched, _ := path.Match(paths.Key(pattern), paths.Key(subject)) // Import has checked the pattern
		return matched
	})
	if at < 0 {
		return "", false
	}
	return im.Exclude[at], true
}

// refuse reports an entry that cannot be imported, and names what goes unread with it.
func (im *importer) refuse(ctx context.Context, local string, isFolder bool, err error) {
	im.problem(local, withContents(err, isFolder))
	if isFolder {
		im.leaveOutContents(ctx, local, math.MaxInt)
	}
}

func (im *importer) leaveOutContents(ctx context.Context, folder string, limit int) {
	top, named := im.absolute(folder), 0
	_ = filepath.WalkDir(top, func(absolute string, _ fs.DirEntry, err error) error { // each error is reported in place
		local := folder + filepath.ToSlash(strings.TrimPrefix(absolute, top))
		switch {
		case err != nil:
			im.leaveOut(local+"/*", "what is in it cannot be listed")
		case named == limit:
			im.leaveOut(folder+"/*", fmt.Sprintf("only the first %d items in it are named", limit))
			return filepath.SkipAll
		case absolute != top:
			named++
			im.leaveOut(local, inside(folder))
		}
		return ctx.Err()
	})
}

// leaveOutScanned is leaveOutContents for a folder that has been read.
func (im *importer) leaveOutScanned(items []*item, folder string) {
	for _, it := range items {
		im.leaveOut(it.local, inside(folder))
		im.leaveOutScanned(it.children, folder)
	}
}

func inside(folder string) string { return "it is in " + folder }

func (im *importer) leaveOut(local, cause string) {
	im.count(func(r *Report) { r.LeftOut = append(r.LeftOut, Remark{local, cause}) })
}
