// Command simpan is a WebDAV file server for classified documents.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/document"
	"simpan/internal/memory"
)

const description = `A WebDAV file server for classified documents.

The first commands run on the server's own computer. Each of their settings is a
flag (--data-dir), a variable (SIMPAN_DATA_DIR) and a key in the --config file
(data_dir), in that order of precedence.

The others work from anywhere, after "simpan login" or with SIMPAN_URL and
SIMPAN_TOKEN set. They print a table, or with --json the API's objects, and send
remarks and progress to standard error. In an outage, a request that is safe to
repeat is tried four times.

A time is a day (2026-03-31), a time of day ("2026-03-31 17:00"), RFC 3339, or a
distance (90m, 12h, 7d), and is local unless it has an offset. A recipient with
an @ is a user; any other, or one after "group:", is a group. A request, a
trashed item or an app password can be named by the short id in its list.`

// commands has a line for each subcommand, which lives in a file of its own.
// Its Run method may take a context, which ends at a stop signal.
type commands struct {
	Serve     serveCommand     `cmd:"" help:"Run the server."`
	Admin     adminCommand     `cmd:"" help:"Change an account from the server."`
	Upkeep    upkeepCommands   `embed:""`
	Remote    remoteCommands   `embed:""`
	Directory directoryCommand `cmd:"" group:"Administration:" help:"Sync with LDAP, and link accounts to a directory."`
	Audit     auditCommand     `cmd:"" group:"Administration:" help:"Read and check the audit log."`
	Version   versionCommand   `cmd:"" help:"Print the version."`
}

func main() {
	document.ServeIfChild()
	memory.HeedCap()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once

	parser, err := config.Parser(&commands{}, kong.Name("simpan"), kong.Description(description),
		cli.Help(), kong.BindTo(ctx, (*context.Context)(nil)))
	if err != nil {
		panic(err) // only a malformed struct tag gets here
	}
	arguments := os.Args[1:]
	if len(arguments) == 0 {
		arguments = []string{"--help"}
	}
	command, err := parser.Parse(arguments)
	parser.FatalIfErrorf(err)
	parser.FatalIfErrorf(cli.Printable(command.Run()))
}
