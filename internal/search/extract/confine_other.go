//go:build !linux

package extract

import "os"

func ownProgram() (string, error) { return os.Executable() }

// confine leaves the cap on memory to watchMemory.
func confine(int64) {}
