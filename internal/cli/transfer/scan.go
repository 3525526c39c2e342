package transfer

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"simpan/internal/cli/client"
	"simpan/internal/cli/progress"
	"simpan/internal/drive/paths"
	"simpan/internal/manifest"
	"simpan/policy"
)

// item is a file or directory that is to be imported.
type item struct {
	local    string // within the directory, with slashes
	name     string // as the drive will store it
	isFolder bool
	size     int64
	modified time.Time
	// exported is what the manifests say of it. inExport says that there is one above it.
	exported []*manifest.Line
	inExport bool
	children []*item

	// These are set when its folder is ready.
	remote string
	// existing is what the drive has there, or nil.
	existing *client.Entry
	// level is the label that it has or would get in the drive, and floor the least that the manifest asks for.
	level, floor policy.Level
	// failed is set for a folder that cannot take its contents.
	failed bool
}

func (im *importer) absolute(local string) string {
	return filepath.Join(im.Directory, filepath.FromSlash(local))
}

// scanAll reads the whole directory before anything is sent.
func (im *importer) scanAll(ctx context.Context) (*item, error) {
	info, err := im.root.Stat(".")
	if err != nil {
		return nil, err
	}
	for dir := im.Directory; dir != filepath.Dir(dir); { // the directory may be part of an export
		dir = filepath.Dir(dir)
		if _, err := os.Lstat(filepath.Join(dir, manifest.Name)); err != nil {
			continue
		}
		if err := im.readManifest(filepath.Join(dir, manifest.Name)); err != nil {
			return nil, err
		}
	}
	bar := progress.Start(im.Progress, "Reading the directory", progress.Items, 0)
	defer bar.Finish()
	top := &item{local: ".", isFolder: true, modified: info.ModTime(), inExport: len(im.provenance.byPath) > 0}
	return top, im.scan(ctx, top, bar)
}

func (im *importer) readManifest(absolute string) error {
	name, _ := filepath.Rel(im.Directory, absolute) // both are absolute
	if name = filepath.ToSlash(name); !im.Labels {
		im.note(name, "ignored as asked, so the files take the label of their new folder")
		return nil
	}
	m, err := im.provenance.load(absolute)
	if err != nil {
		return err
	}
	im.note(name, "the labels are taken from this manifest of "+m.Folder)
	if !m.Complete {
		im.problem(name, errors.New("the export that wrote this did not bring out every file"))
	}
	return nil
}

func (im *importer) scan(ctx context.Context, folder *item, bar *progress.Bar) error {
	if ctx.Err() != nil {
		return client.ErrInterrupted
	}
	entries, err := os.ReadDir(im.absolute(folder.local))
	if err != nil {
		im.problem(folder.local, fmt.Errorf("the directory cannot be read: %w", errors.Unwrap(err)))
	}
	bar.Add(int64(len(entries)))
	if i := slices.IndexFunc(entries, isManifest); i >= 0 {
		if err := im.readManifest(im.absolute(path.Join(folder.local, entries[i].Name()))); err != nil {
			return err
		}
		folder.inExport = im.Labels
		entries = slices.Delete(entries, i, i+1)
		if i = slices.IndexFunc(entries, func(e fs.DirEntry) bool { return e.Name() == manifest.PartialName }); i >= 0 {
			im.leaveOut(path.Join(folder.local, manifest.PartialName), "it holds what an export had only partly fetched")
			entries = slices.Delete(entries, i, i+1)
		}
	}
	folder.exported = im.provenance.at(im.absolute(folder.local))
	for _, entry := range entries {
		local := path.Join(folder.local, entry.Name())
		if im.exclude(ctx, local, entry) {
			continue
		}
		if child, err := im.admit(local, entry); err != nil {
			im.refuse(ctx, local, entry.IsDir(), err)
		} else {
			child.inExport = folder.inExport
			folder.children = append(folder.children, child)
		}
	}
	folder.children = im.withoutTwins(ctx, folder.children)
	for _, child := range folder.children {
		if child.isFolder {
			if err := im.scan(ctx, child, bar); err != nil {
				return err
			}
		}
	}
	return nil
}

func isManifest(e fs.DirEntry) bool { return strings.EqualFold(e.Name(), manifest.Name) && !e.IsDir() }

var errWorkingName = errors.New("the drive takes this name for an editor's temporary file, which the console and search do not list, " +
	"and which may be hidden from colleagues; rename it, or choose --temporary=send, skip-generated or skip")

// nameOf gives the name that the drive would store.
func (im *importer) nameOf(local string, entry fs.DirEntry) (string, error) {
	return paths.CleanName(originalName(entry.Name(), im.provenance.at(im.absolute(local))))
}

// admit returns the item for a directory entry, or the reason that it cannot be imported.
func (im *importer) admit(local string, entry fs.DirEntry) (*item, error) {
	name, badName := im.nameOf(local, entry)
	switch {
	case entry.Type()&fs.ModeSymlink != 0:
		target, _ := os.Readlink(im.absolute(local))
		return nil, fmt.Errorf("a symbolic link (to %s), which the drive cannot hold", target)
	case entry.Type()&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0:
		return nil, errors.New("a device, pipe or socket, which the drive cannot hold")
	case badName != nil:
		return nil, fmt.Errorf("%w; rename it", badName)
	case paths.KindOf(name, entry.IsDir()) != paths.Ordinary && im.Temporary != SendTemporary && im.Temporary != SkipGenerated:
		return nil, errWorkingName
	}
	info, err := entry.Info()
	if err != nil {
		return nil, err
	}
	it := &item{local: local, name: name, isFolder: entry.IsDir(), modified: info.ModTime(), exported: im.provenance.at(im.absolute(local))}
	if !it.isFolder {
		it.size = info.Size()
	}
	return it, nil
}

// withoutTwins reports all the names that would be one in the drive. Choosing among them is left to the user.
func (im *importer) withoutTwins(ctx context.Context, items []*item) []*item {
	byKey := map[string][]*item{}
	for _, it := range items {
		key := paths.Key(it.name)
		byKey[key] = append(byKey[key], it)
	}
	return slices.DeleteFunc(items, func(it *item) bool {
		for _, twin := range byKey[paths.Key(it.name)] {
			if twin != it {
				err := fmt.Errorf("the name differs from %+q only in case or Unicode form, so the drive cannot hold both; rename one", path.Base(twin.local))
				im.refuse(ctx, it.local, it.isFolder, err)
				return true
			}
		}
		return false
	})
}
