//go:build unix

package app

import (
	"os"
	"syscall"
)

func copyOwner(from, to string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 {
		return os.Lchown(to, int(owner.Uid), int(owner.Gid))
	}
	return nil
}
