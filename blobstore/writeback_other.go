//go:build !linux

package blobstore

import "os"

func startWriteback(*os.File, int64, int64) {}
