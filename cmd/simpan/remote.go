package main

import "simpan/internal/cli"

// remoteCommands work on a running server, from any computer.
type remoteCommands = cli.Commands
