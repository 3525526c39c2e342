package localdb

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"simpan/internal/durable"
)

// openEndpoint uses a loopback port, and a password that is kept in the data directory.
func (db *DB) openEndpoint() (endpoint, error) {
	port, portErr := db.choosePort()
	passwordFile := db.path("postgres.password")
	password, passwordErr := remember(passwordFile, rand.Text())
	return endpoint{
		url:           fmt.Sprintf("postgres://%s:%s@127.0.0.1:%s/postgres?sslmode=disable", superuser, password, port),
		settings:      []string{"listen_addresses=127.0.0.1", "port=" + port},
		initArguments: []string{"--auth=scram-sha-256", "--pwfile=" + passwordFile},
		close:         func() error { return nil },
	}, errors.Join(portErr, passwordErr)
}

// remember returns the file's content, which is first if there was no file.
func remember(path, first string) (string, error) {
	if err := durable.Create(path, []byte(first)); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	text, err := os.ReadFile(path)
	return string(text), err
}
