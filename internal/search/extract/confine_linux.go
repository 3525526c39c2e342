package extract

import (
	"fmt"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// ownProgram still works after an upgrade has replaced the file.
func ownProgram() (string, error) {
	const running = "/proc/self/exe"
	if _, err := os.Stat(running); err == nil {
		return running, nil
	}
	return os.Executable()
}

// confine has the kernel cap the process's memory, keep it out of core dumps, and put it last in line.
// Each step is worth having without the others, so failures are ignored.
func confine(memory int64) {
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)
	var skipped, dataPages int64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		if _, err := fmt.Sscan(string(statm), &skipped, &skipped, &skipped, &skipped, &skipped, &dataPages); err == nil {
			limit := uint64(dataPages*int64(os.Getpagesize()) + memory*addressSpaceFactor)
			_ = unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: limit, Max: limit})
		}
	}
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = unix.Setpriority(unix.PRIO_PROCESS, id, 10)
		}
	}
	_ = unix.Setrlimit(unix.RLIMIT_CORE, &unix.Rlimit{})
	_ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0)
}

// addressSpaceFactor allows for memory that is mapped but not in use.
const addressSpaceFactor = 2
