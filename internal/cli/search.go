package cli

import (
	"context"
	"strings"

	"simpan/internal/cli/client"
)

type searchCommand struct {
	Words  []string `arg:"" optional:"" sep:"none" help:"Each must be part of the name or the metadata, or a whole word of the content."`
	In     string   `placeholder:"PATH" aliases:"path" help:"Only below this folder."`
	Label  string   `aliases:"classification" help:"Only with this label."`
	Type   string   `help:"folder, file, document, spreadsheet, presentation, text, image, audio, video, archive, or an extension such as pdf."`
	From   *when    `placeholder:"TIME" aliases:"since" help:"Modified at or after this time, such as 2026-03-01 or 7d."`
	To     *when    `placeholder:"TIME" help:"Modified before this time. A day counts whole."`
	Limit  uint     `default:"100" help:"The most files to list; 0 for all."`
	Remote `embed:""`
}

func (*searchCommand) Help() string {
	return `Examples:

	simpan search budget 2026
	simpan search --in /Spaces/Finance --label SULIT --type spreadsheet --from 30d`
}

func (c *searchCommand) Run(ctx context.Context, s *session) error {
	route := client.Route("/search", "q", strings.Join(c.Words, " "), "path", word(c.In != "", drivePath(c.In)), "classification", c.Label,
		"type", c.Type, "from", timeParameter(c.From.since()), "to", timeParameter(c.To.until()))
	return fileTable("Nothing was found.").list(ctx, s, route, c.Limit)
}
