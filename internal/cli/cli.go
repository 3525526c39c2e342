// Package cli holds the commands that work on a running server, through its API and WebDAV.
// They turn emails and paths into ids and print the answers; the server decides everything.
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"simpan/internal/cli/client"
	"simpan/internal/cli/screen"
)

// Commands is the grammar, for embedding in a kong command line that binds a context.Context.
type Commands struct {
	Login  loginCommand   `cmd:"" group:"Signing in:" help:"Sign in to a server, for the commands below."`
	Logout logoutCommand  `cmd:"" group:"Signing in:" help:"End the saved sign-in."`
	Whoami whoamiCommand  `cmd:"" group:"Signing in:" help:"Show who you are signed in as."`
	Tokens tokensCommands `cmd:"" group:"Signing in:" aliases:"devices" help:"Make, limit and revoke app passwords, and wipe lost devices."`

	Files    filesCommands   `cmd:"" group:"Files:" help:"Inspect and classify files, and restore versions."`
	Search   searchCommand   `cmd:"" group:"Files:" help:"Find files by name, metadata and content."`
	Shares   sharesCommands  `cmd:"" group:"Files:" help:"Share files and folders."`
	Spaces   spacesCommands  `cmd:"" group:"Files:" help:"Manage team spaces and their members."`
	Trash    trashCommands   `cmd:"" group:"Files:" help:"Restore or destroy what was deleted."`
	Rollback rollbackCommand `cmd:"" group:"Files:" help:"Put a folder back as it was at a time."`
	Import   importCommand   `cmd:"" group:"Files:" help:"Bring a directory into the drive, with its times."`
	Export   exportCommand   `cmd:"" group:"Files:" help:"Take a folder out, with a manifest of labels and checksums."`

	Operations operationsCommand `cmd:"" group:"Files:" help:"Show the changes to large folders that are under way."`

	Users     usersCommands     `cmd:"" group:"Administration:" help:"Manage accounts."`
	Groups    groupsCommands    `cmd:"" group:"Administration:" help:"Manage groups and their members."`
	Labels    labelsCommands    `cmd:"" group:"Administration:" help:"List and add labels."`
	Requests  requestsCommands  `cmd:"" group:"Administration:" help:"Ask for, approve and reject locks, changes of label and disposals."`
	Records   recordsCommands   `cmd:"" group:"Administration:" help:"File records under schedules, see what is due, and read the register."`
	Schedules schedulesCommands `cmd:"" group:"Administration:" help:"Define retention schedules."`
	Config    configCommands    `cmd:"" group:"Administration:" help:"Read and change the settings that need no restart."`
}

// Remote holds the flags of every command that talks to a server.
type Remote struct {
	URL    string `name:"url" env:"SIMPAN_URL" placeholder:"URL" group:"Connection:" help:"The server. By default that of the last simpan login."`
	CACert string `name:"ca-cert" env:"SIMPAN_CA_CERT" type:"path" placeholder:"FILE" group:"Connection:" help:"PEM certificates to trust in place of the system's."`
	JSON   bool   `name:"json" group:"Connection:" help:"Print JSON."`
}

// AfterApply is kong's hook. It lets the command's Run method ask for a session.
func (r *Remote) AfterApply(command *kong.Context) error {
	out := &printer{out: command.Stdout, err: command.Stderr, json: r.JSON}
	command.Bind(out)
	return command.BindToProvider(func() (*session, error) { return r.connect(out) })
}

// session is a connection to a server, and the place for its answers.
type session struct {
	*printer
	api *client.Client
}

func (r *Remote) connect(out *printer) (*session, error) {
	var with login
	var err error
	switch token := strings.TrimSpace(os.Getenv("SIMPAN_TOKEN")); {
	case token == "":
		if with, err = savedLogin(r.URL); err == nil && with.ended(time.Now()) {
			err = fmt.Errorf("your sign-in to %s has expired; run simpan login", with.Address)
		}
	case r.URL == "":
		err = errors.New("SIMPAN_TOKEN is set, so name its server with SIMPAN_URL or --url")
	default:
		with.Token = token
		with.Address, err = client.ParseAddress(r.URL)
	}
	if err != nil {
		return nil, err
	}
	api, err := r.client(with)
	if err == nil && api.Exposed() {
		out.warnExposed(api)
	}
	return &session{out, api}, err
}

func (r *Remote) client(with login) (*client.Client, error) {
	if r.CACert != "" {
		with.CACert = r.CACert
	}
	return client.New(with.Address, with.Token, with.CACert)
}

// Printable returns err with a text that is safe on a terminal, or nil for nil.
func Printable(err error) error {
	if err == nil {
		return nil
	}
	return printableError{err}
}

type printableError struct{ error }

func (e printableError) Error() string { return screen.SafeLines(e.error.Error()) }
func (e printableError) Unwrap() error { return e.error }

// readInput reads a file, or standard input for "-".
func readInput(name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(name)
}
