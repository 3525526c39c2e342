//go:build unix

package localdb

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	socketName    = ".s.PGSQL.5432"
	maxSocketPath = 100 // the system's limit is 104 or 108
)

// openEndpoint puts the socket inside the database's directory, whose mode
// admits only this account. There is no TCP port.
func (db *DB) openEndpoint() (endpoint, error) {
	dataDir := db.opts.DataDir
	e := endpoint{
		// The postmaster works from its directory, so "." is short at any depth.
		settings:      []string{"listen_addresses=", "port=5432", "unix_socket_directories=.", "unix_socket_permissions=0700"},
		initArguments: []string{"--auth-local=trust", "--auth-host=reject"},
		close:         func() error { return nil },
	}
	// A comma would separate hosts in the connection string.
	if len(filepath.Join(dataDir, clusterName, socketName)) > maxSocketPath || strings.Contains(dataDir, ",") {
		var err error
		if dataDir, e.close, err = shortAlias(dataDir); err != nil {
			return e, err
		}
	}
	host := strings.ReplaceAll(url.QueryEscape(filepath.Join(dataDir, clusterName)), "+", "%20")
	e.url = fmt.Sprintf("postgres:///postgres?host=%s&port=5432&user=%s&sslmode=disable", host, superuser)
	return e, nil
}

// shortAlias returns a short path to dir that lasts until remove. A descriptor
// is preferred because it leaves nothing behind and no cleaner of /tmp removes it.
func shortAlias(dir string) (alias string, remove func() error, err error) {
	if self, err := filepath.EvalSymlinks("/proc/self"); err == nil {
		file, err := os.Open(dir)
		if err != nil {
			return "", nil, err
		}
		return fmt.Sprintf("%s/fd/%d", self, file.Fd()), file.Close, nil
	}
	private, err := os.MkdirTemp("/tmp", "simpan-")
	if err != nil {
		return "", nil, err
	}
	alias = filepath.Join(private, "data")
	remove = func() error { return os.RemoveAll(private) }
	if err := os.Symlink(dir, alias); err != nil {
		return "", nil, errors.Join(err, remove())
	}
	return alias, remove, nil
}
