package blobstore

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback sends a range on its way to the disk, so that the final sync
// finds little to do. It is only a hint: that sync reports any failure.
func startWriteback(file *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE)
}
