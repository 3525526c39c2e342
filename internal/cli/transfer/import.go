package transfer

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/google/uuid"

	"simpan/internal/cli/client"
	"simpan/internal/drive"
)

// What to do with names that the drive takes for editors' temporary files. By default they are reported as problems.
const (
	SendTemporary = "send"
	SkipTemporary = "skip"
	// SkipGenerated sends the names that a person might have chosen, and skips the others.
	SkipGenerated = "skip-generated"
)

// ImportOptions say what to import, and how.
type ImportOptions struct {
	Options
	Exclude   []string
	Temporary string
	// Labels puts back the labels that an export's manifest records. LabelNames maps its names to this tenant's.
	Labels     bool
	LabelNames map[string]string
	// Quick takes a file with the same size and time to be unchanged, without reading it.
	Quick  bool
	DryRun bool
}

type importer struct {
	ImportOptions
	tally
	api        *client.Client
	root       *os.Root
	provenance *provenance
	labels     labeller
	// levels holds the folders that are ready, by depth. retimed is set once any time has been.
	levels  [][]*item
	retimed atomic.Bool
}

// Import copies what is in a directory into a folder. It deletes nothing. The report holds even if there is an error.
func Import(ctx context.Context, api *client.Client, o ImportOptions) (Report, error) {
	im := &importer{ImportOptions: o, api: api, provenance: newProvenance()}
	err := im.run(ctx)
	return im.finished(), err
}

func (im *importer) run(ctx context.Context) error {
	for _, pattern := range im.Exclude {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("--exclude %q: %w", pattern, err)
		}
	}
	if err := im.openDirectory(); err != nil {
		return err
	}
	defer im.root.Close()
	anchor, missing, err := im.nearestFolder(ctx)
	if err != nil {
		return err
	}
	top, err := im.scanAll(ctx)
	if err != nil {
		return err
	}
	if len(im.provenance.byPath) > 0 {
		if err := im.labels.load(ctx, im.api, im.LabelNames, anchor); err != nil {
			return err
		}
	}
	if err := im.placeTop(ctx, top, anchor, missing); err != nil {
		return err
	}
	files, err := im.prepareFolders(ctx, top)
	if err != nil {
		return err
	}
	if err := im.sendAll(ctx, files); err != nil {
		return err
	}
	return im.keepFolderTimes(ctx, top, len(missing) == 0)
}

func (im *importer) openDirectory() error {
	info, err := os.Stat(im.Directory)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("%s is not a directory", im.Directory)
	}
	if im.Directory, err = filepath.Abs(im.Directory); err != nil {
		return err
	}
	if im.Directory, err = filepath.EvalSymlinks(im.Directory); err != nil {
		return err
	}
	im.root, err = os.OpenRoot(im.Directory)
	return err
}

// nearestFolder finds the destination, or else the folder above it that exists and the names that lead down from there.
func (im *importer) nearestFolder(ctx context.Context) (anchor drive.File, missing []string, err error) {
	for at := im.Folder; ; at = path.Dir(at) {
		entry, err := im.api.Stat(ctx, at)
		switch {
		case client.HasStatus(err, http.StatusNotFound) && at != "/":
			missing = append([]string{path.Base(at)}, missing...)
			continue
		case err != nil:
			return anchor, nil, fmt.Errorf("%s: %w", at, err)
		case !entry.IsFolder:
			return anchor, nil, fmt.Errorf("%s is a file, not a folder", at)
		case strings.EqualFold(at, "/Spaces") && len(missing) > 0:
			return anchor, nil, fmt.Errorf("you are in no space named %q; make it with simpan spaces create", missing[0])
		case entry.ID == uuid.Nil:
			return anchor, nil, fmt.Errorf("nothing can be imported to %s; name a folder in /Home, in a space or in something shared with you", im.Folder)
		}
		if anchor, err = client.Get[drive.File](ctx, im.api, client.Route("/files", "path", at)); err != nil {
			return anchor, nil, fmt.Errorf("%s: %w", at, err)
		}
		anchor.Path = at
		return anchor, missing, nil
	}
}

// placeTop creates the folders above the destination.
func (im *importer) placeTop(ctx context.Context, top *item, anchor drive.File, missing []string) error {
	top.remote, top.level = anchor.Path, anchor.Level
	if len(missing) == 0 {
		top.existing = &client.Entry{IsFolder: true, ID: anchor.ID, Label: anchor.Classification}
		return nil
	}
	for _, name := range missing[:len(missing)-1] {
		top.remote += "/" + name
		if err := im.makeFolder(ctx, top.remote); err != nil {
			return fmt.Errorf("%s: %w", top.remote, err)
		}
	}
	top.remote += "/" + missing[len(missing)-1]
	return nil
}
