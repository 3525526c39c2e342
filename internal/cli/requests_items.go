package cli

import (
	"context"
	"fmt"
	"strconv"

	"simpan/internal/cli/client"
	"simpan/internal/governance"
	"simpan/policy"
)

func recordLines(r request) (lines [][]string) {
	for _, f := range r.Schedules {
		lines = append(lines, []string{"Schedule", filingOf(f)})
	}
	if r.NewSchedule != nil {
		lines = append(lines, []string{"New schedule", filingOf(*r.NewSchedule)})
	} else if r.Type == policy.ScheduleChange {
		lines = append(lines, []string{"New schedule", "none"})
	}
	switch b := r.Backups; {
	case b == nil:
	case b.LeftAt != nil:
		lines = append(lines, []string{"Backups", "the records left the last one at " + moment(b.LeftAt)})
	default:
		lines = append(lines, []string{"Backups", "the records are in " + count(b.Points, "backup")})
	}
	return append(lines, []string{"Consent", words(r.ConsentReference, word(r.Transferred, "the archives have received the records"))},
		[]string{"Left as they were", word(r.FilesLeft > 0, fmt.Sprint(r.FilesLeft))})
}

type requestsItems struct {
	ID    string `arg:"" help:"Its id in simpan requests list."`
	Limit uint   `default:"0" help:"The most items to list; 0 for all."`
}

func (c *requestsItems) Run(ctx context.Context, s *session) error {
	route, err := s.requestRoute(ctx, c.ID)
	if err != nil {
		return err
	}
	return table[governance.RequestItem]{"FILE VERSION LABEL BECOMES SIZE PATH NOTE", "No items.", func(i governance.RequestItem) []string {
		return []string{i.FileID.String(), word(!i.IsFolder, strconv.Itoa(int(i.VersionNumber))), i.Classification, word(!i.Changed, i.LowersTo),
			word(!i.IsFolder, size(i.SizeBytes)), i.Path + word(i.IsFolder, "/"),
			words(word(i.Earlier, "earlier version"), word(i.InTrash, "in the trash"), word(i.Changed, "changed since"))}
	}}.list(ctx, s, route+"/items", c.Limit)
}

type requestsRead struct {
	ID          string `arg:"" help:"The request's id in simpan requests list."`
	File        string `arg:"" optional:"" help:"A file's id in simpan requests items. By default the request's own."`
	Version     uint   `name:"file-version" placeholder:"N" help:"An earlier version that is among the items."`
	Destination `embed:""`
}

func (c *requestsRead) Run(ctx context.Context, s *session) error {
	route, err := s.requestRoute(ctx, c.ID)
	if err != nil {
		return err
	}
	return c.download(ctx, s, client.Route(route+"/content", "file_id", c.File, "version", word(c.Version > 0, fmt.Sprint(c.Version))))
}
