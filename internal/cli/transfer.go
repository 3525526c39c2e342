package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"simpan/internal/cli/transfer"
	"simpan/internal/manifest"
)

// TransferFlags are those that import and export share.
type TransferFlags struct {
	Parallel int  `short:"j" default:"8" help:"Files in flight at once, from 1 to 64."`
	Quiet    bool `short:"q" help:"Show no progress."`
}

// Validate is kong's hook for checking the flags.
func (f *TransferFlags) Validate() error {
	if f.Parallel < 1 || f.Parallel > 64 {
		return errors.New("--parallel must be from 1 to 64")
	}
	return nil
}

func (f *TransferFlags) options(s *session, directory, folder string, overwrite bool) transfer.Options {
	o := transfer.Options{Directory: directory, Folder: drivePath(folder), Parallel: f.Parallel, Overwrite: overwrite}
	if !f.Quiet {
		o.Progress = s.err
	}
	return o
}

type importCommand struct {
	Directory     string            `arg:"" help:"The directory whose contents are imported."`
	Folder        string            `arg:"" help:"The folder that gets them. It is created if need be."`
	DryRun        bool              `short:"n" help:"Report what would happen, and change nothing."`
	Exclude       []string          `placeholder:"PATTERN" sep:"none" help:"Leave out names such as '*.bak', or paths such as 'old/*'. May be repeated."`
	Temporary     string            `default:"report" enum:"report,send,skip,skip-generated" help:"What to do with names that the drive treats as editors' temporary files: report, send or skip them, or skip-generated, which skips Thumbs.db and ~$x but sends what a person might have named, such as 20240101 and x.tmp."`
	Overwrite     bool              `help:"Add a file as the newest version even where the drive's is no older."`
	Quick         bool              `help:"Take a file with the same size and time to be unchanged, without reading it."`
	Labels        bool              `default:"true" negatable:"" help:"Put back the labels that an export's manifest records."`
	MapLabel      map[string]string `placeholder:"OLD=NEW" mapsep:"none" help:"Use this server's label NEW for the manifest's OLD. May be repeated."`
	TransferFlags `embed:""`
	Remote        `embed:""`
}

func (*importCommand) Help() string {
	return `Files and folders keep their times, and the server checks each file's SHA-256. Run it again to resume, or to pick up changes: it sends only what the drive lacks, and deletes nothing. A newer file becomes a new version, and a file that was cut off starts again. A full quota, an ended sign-in or a lasting outage stops the run.

These are left out, each listed with its cause, and make the exit status 1: symbolic links, devices, pipes and sockets; what cannot be read, or changes meanwhile; names that are not UTF-8 or hold control characters; names that differ only in case or Unicode form, from each other or from one in the drive; a file where the drive has a folder, or the reverse; a file that has other content in the drive and is no older there (see --overwrite); and names such as x.tmp, ~$x or 20240101 (see --temporary). Rename those that are real documents: the console and search do not list such names, and a veil may hide them from colleagues with a lower clearance. A file with one that a person might choose, such as x.tmp, still keeps ordinary versions, and gets the ordinary trash once it is a day old.

What --exclude or --temporary leaves out is listed too, as is all that is in a folder that is left out (of one that --exclude matches, the first 1,000 items). With --json that is left_out. An exclusion does not change the exit status.

If an export's manifest is in, above or below the directory, its labels and original names are put back. A file that was renamed since is recognised by its checksum. What you may not classify is reported and not sent. Labels are only raised, and a folder keeps its own if it holds other files or is a destination that existed.

	simpan import /srv/share/finance /Spaces/Finance --dry-run
	simpan import /srv/share/finance /Spaces/Finance --exclude '*.bak' --temporary skip-generated`
}

func (c *importCommand) Run(ctx context.Context, s *session) error {
	result, err := transfer.Import(ctx, s.api, transfer.ImportOptions{Options: c.options(s, c.Directory, c.Folder, c.Overwrite),
		Exclude: c.Exclude, Temporary: c.Temporary, Labels: c.Labels, LabelNames: c.MapLabel, Quick: c.Quick, DryRun: c.DryRun})
	return conclude(s.printer, word(c.DryRun, "Dry run: "), "imported", result, err)
}

type exportCommand struct {
	Folder        string `arg:"" help:"The folder, or the single file, to take out."`
	Directory     string `arg:"" help:"The directory that gets its contents. It is created if need be."`
	Overwrite     bool   `help:"Replace files in the directory that no export wrote, or that were changed since."`
	Portable      bool   `help:"Keep to names that Windows and removable disks can hold."`
	TransferFlags `embed:""`
	Remote        `embed:""`
}

func (*exportCommand) Help() string {
	return `Writes the current version of all that you may see, with its times, checked against the server's checksums. ` + manifest.Name +
		` records labels and SHA-256, and simpan import puts the labels back. The copy is not encrypted, and is readable by your account alone.

A file gets its name only once it has arrived whole. Run the command again to resume, even within a file, or to refresh. It deletes nothing, and writes through no symbolic link. A name that the file system cannot hold is replaced by a similar one, such as a_b~1c9f03e2.txt, and reported.

The manifest has a header (server, folder, exported_at, complete) and then a JSON object for each file and folder: path, local_path where it differs, is_folder, classification, size_bytes, sha256, modified_at, version_number and id. To check a copy later, run this in it:

	jq -r 'select(.sha256) | "\(.sha256)  \(.local_path // .path)"' simpan-manifest.jsonl | sha256sum -c

Examples:

	simpan export /Spaces/Finance ./finance
	simpan export /Home /media/usb/home --portable`
}

func (c *exportCommand) Run(ctx context.Context, s *session) error {
	result, err := transfer.Export(ctx, s.api, transfer.ExportOptions{Options: c.options(s, c.Directory, c.Folder, c.Overwrite), Portable: c.Portable})
	return conclude(s.printer, "", "exported", result, err)
}

// conclude prints a report, and fails unless everything was carried over.
func conclude(p *printer, preface, verb string, r transfer.Report, stopped error) error {
	if !p.json {
		for _, note := range r.Notes {
			p.remark("note: " + note.Path + ": " + note.Cause)
		}
		for _, left := range r.LeftOut {
			p.remark("left out: " + left.Path + ": " + left.Cause)
		}
		for _, problem := range r.Problems {
			p.remark("not " + verb + ": " + problem.Path + ": " + problem.Cause)
		}
	}
	if stopped != nil && r.Copied+r.Replaced+r.Unchanged+r.Folders+len(r.Problems) == 0 {
		return stopped
	}
	summary := words(fmt.Sprintf("%s %s (%s)", count(r.Copied+r.Replaced, "file"), verb, size(r.Bytes)),
		word(r.Replaced > 0, fmt.Sprintf("%d of them in place of other content", r.Replaced)), fmt.Sprintf("%d unchanged", r.Unchanged),
		word(r.Folders > 0, count(r.Folders, "folder")+" created"), word(r.Labelled > 0, count(r.Labelled, "label")+" put back"),
		word(r.Excluded > 0, fmt.Sprintf("%d excluded", r.Excluded)),
		word(len(r.LeftOut) > r.Excluded, fmt.Sprintf("%d more left out", len(r.LeftOut)-r.Excluded)))
	err := report(p, r, preface+summary+".")
	switch {
	case stopped != nil:
		return fmt.Errorf("stopped: %w; run the command again to resume", stopped)
	case len(r.Problems) > 0:
		return fmt.Errorf("%s could not be %s", count(len(r.Problems), "item"), verb)
	}
	return err
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
