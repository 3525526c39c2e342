package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"simpan/internal/cli/client"
)

// login is a saved sign-in. It holds a token and never the account's password.
type login struct {
	Address string `json:"url"`
	Email   string `json:"email"`
	Token   string `json:"token"`
	// ExpiresAt is nil for an app password, which outlives a logout.
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
	CACert    string     `json:"ca_cert,omitempty"`
}

func (l login) ended(now time.Time) bool { return l.ExpiresAt != nil && l.ExpiresAt.Before(now) }

// credentials has one sign-in for each server, the latest first.
type credentials struct {
	Logins []login `json:"logins"`
	path   string
}

var errNoServer = errors.New("not signed in: run simpan login URL, or set SIMPAN_URL and SIMPAN_TOKEN")

func loadCredentials() (*credentials, error) {
	dir, err := os.UserConfigDir()
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", errNoServer, err)
	}
	c := &credentials{path: filepath.Join(dir, "simpan", "credentials.json")}
	data, err := os.ReadFile(c.path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, c); err != nil {
		return nil, fmt.Errorf("%s is damaged; delete it and run simpan login: %w", c.path, err)
	}
	return c, nil
}

// savedLogin returns the sign-in for exactly this server, or the latest if none is named.
func savedLogin(server string) (login, error) {
	saved, err := loadCredentials()
	if err != nil {
		return login{}, err
	}
	found, err := saved.find(server)
	if err == nil && found.Token == "" {
		err = fmt.Errorf("not signed in to %s: run simpan login %[1]s, or set SIMPAN_TOKEN", found.Address)
	}
	return found, err
}

// find gives a login that has only an address for a server that is not known.
func (c *credentials) find(server string) (login, error) {
	if server == "" {
		if len(c.Logins) == 0 {
			return login{}, errNoServer
		}
		return c.Logins[0], nil
	}
	address, err := client.ParseAddress(server)
	for _, l := range c.Logins {
		if l.Address == address {
			return l, err
		}
	}
	return login{Address: address}, err
}

// save makes a login the latest, in a file that only this account can read.
func (c *credentials) save(latest login) error {
	others := slices.DeleteFunc(c.Logins, func(l login) bool { return l.Address == latest.Address })
	c.Logins = append([]login{latest}, others...)
	if err := os.MkdirAll(filepath.Dir(c.path), 0o700); err != nil {
		return err
	}
	return replaceFile(c.path, func(file *os.File) error { return json.NewEncoder(file).Encode(c) })
}

// replaceFile writes a file of mode 0600 whole, or leaves what was there.
func replaceFile(path string, write func(*os.File) error) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".simpan-*")
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
