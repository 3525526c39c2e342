package memory

import "golang.org/x/sys/unix"

func dataLimit() uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_DATA, &limit) != nil {
		return unix.RLIM_INFINITY
	}
	return limit.Cur
}
