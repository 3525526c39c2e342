package transfer

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"simpan/internal/cli/client"
	"simpan/internal/cli/progress"
	"simpan/internal/drive/paths"
)

// prepareFolders makes the folders level by level, and returns the files that have a place.
// It notes the folders that are ready, for keepFolderTimes.
func (im *importer) prepareFolders(ctx context.Context, top *item) (files []*item, err error) {
	bar := progress.Start(im.Progress, "Comparing folders", progress.Items, 0)
	defer bar.Finish()
	if err := im.prepareFolder(ctx, top); err != nil {
		return nil, fmt.Errorf("%s: %w", top.remote, err)
	}
	for ready := []*item{top}; len(ready) > 0 && err == nil; {
		var next []*item
		ready = slices.DeleteFunc(ready, func(folder *item) bool { return folder.failed })
		im.levels = append(im.levels, ready)
		for _, folder := range ready {
			for _, child := range folder.children {
				if child.isFolder {
					next = append(next, child)
				} else {
					files = append(files, child)
				}
			}
		}
		ready, err = next, inParallel(ctx, im.Parallel, next, func(ctx context.Context, folder *item) error {
			defer bar.Add(1)
			err := im.prepareFolder(ctx, folder)
			if err != nil {
				if !client.IsGeneral(err) && ctx.Err() == nil {
					im.leaveOutScanned(folder.children, folder.local)
				}
				folder.failed = true
			}
			return im.settle(ctx, folder.local, withContents(err, !client.IsGeneral(err)))
		})
	}
	return files, err
}

func (im *importer) prepareFolder(ctx context.Context, folder *item) (err error) {
	if err := folder.checkPlace(); err != nil {
		return err
	}
	if folder.floor, err = im.labels.highest(folder.floor, folder.exported); err != nil {
		return err
	}
	var inside []client.Entry
	if folder.existing != nil {
		folder.level = im.labels.levelOf(folder.existing.Label)
		if inside, err = im.api.Children(ctx, folder.remote); err != nil {
			return err
		}
	}
	if err := im.establish(ctx, folder, len(inside) > 0); err != nil {
		return err
	}
	byKey := make(map[string]*client.Entry, len(inside))
	for i := range inside {
		byKey[paths.Key(inside[i].Name)] = &inside[i]
	}
	for _, child := range folder.children {
		child.remote, child.existing = folder.remote+"/"+child.name, byKey[paths.Key(child.name)]
		child.level, child.floor = folder.level, folder.floor
	}
	return nil
}

// establish gives a folder its existence and its label. A destination that exists is left as it is.
func (im *importer) establish(ctx context.Context, folder *item, occupied bool) error {
	destination := folder.local == "." && folder.existing != nil
	raise := folder.floor > folder.level
	if raise && (occupied || destination) { // a raise would reach other files, and takes a second person to undo
		im.note(folder.local, fmt.Sprintf("the folder exists and keeps its label, although it was %s when it was exported; "+
			"what is imported into it gets its own", im.labels.nameOf(folder.floor)))
		raise = false
	}
	if raise {
		if err := im.labels.foresee(folder.floor); err != nil {
			return err
		}
	}
	if folder.existing == nil {
		if err := im.makeFolder(ctx, folder.remote); err != nil {
			return err
		}
	}
	if raise {
		return im.raise(ctx, folder)
	}
	return nil
}

// keepFolderTimes comes last and goes upwards, since a folder's time follows every change below it.
// A destination that existed keeps its own.
func (im *importer) keepFolderTimes(ctx context.Context, top *item, existed bool) error {
	for _, level := range slices.Backward(im.levels) {
		r := im.report // nothing else runs between levels
		stale := r.Copied+r.Replaced+r.Folders+r.Labelled+len(r.Problems) > 0 || im.retimed.Load()
		if err := inParallel(ctx, im.Parallel, level, func(ctx context.Context, folder *item) error {
			if folder == top && existed {
				return nil
			}
			return im.settle(ctx, folder.local, im.keepFolderTime(ctx, folder, stale))
		}); err != nil {
			return err
		}
	}
	return nil
}

// keepFolderTime asks for the folder's time again if this run may have changed it.
func (im *importer) keepFolderTime(ctx context.Context, folder *item, stale bool) error {
	if stale && folder.existing != nil && !im.DryRun {
		now, err := im.api.Stat(ctx, folder.remote)
		if err != nil {
			return fmt.Errorf("its time was not set: %w", err)
		}
		folder.existing = &now
	}
	return im.keepTime(ctx, folder)
}

func (im *importer) makeFolder(ctx context.Context, remote string) error {
	if !im.DryRun {
		// "It exists" is also the answer to a second try, when the answer to the first was lost.
		if err := im.api.MakeFolder(ctx, remote); err != nil && !client.HasStatus(err, http.StatusMethodNotAllowed) {
			return err
		}
	}
	im.count(func(r *Report) { r.Folders++ })
	return nil
}

func (im *importer) keepTime(ctx context.Context, it *item) error {
	if im.DryRun || it.existing != nil && it.existing.Modified.Unix() == it.modified.Unix() {
		return nil
	}
	im.retimed.Store(true)
	if err := im.api.SetModified(ctx, it.remote, it.modified); err != nil {
		return fmt.Errorf("its time was not set: %w", err)
	}
	return nil
}

// checkPlace refuses to merge an item with something else that has its name in the drive.
func (it *item) checkPlace() error {
	switch e := it.existing; {
	case e == nil || it.local == ".":
		return nil
	case e.Name != it.name:
		return fmt.Errorf("the drive has %q there, which differs only in case; rename one", e.Name)
	case e.IsFolder && !it.isFolder:
		return errors.New("the drive has a folder of this name")
	case !e.IsFolder && it.isFolder:
		return errors.New("the drive has a file of this name")
	}
	return nil
}
