//go:build unix

package app

import "os"

// restrict closes a directory to other accounts.
func restrict(dir string) error {
	info, err := os.Stat(dir)
	if err != nil || info.Mode().Perm()&0o077 == 0 {
		return err
	}
	if info.Mode()&os.ModeSticky != 0 {
		return &os.PathError{Op: "restrict a directory that accounts share", Path: dir, Err: os.ErrPermission}
	}
	return os.Chmod(dir, 0o700)
}
