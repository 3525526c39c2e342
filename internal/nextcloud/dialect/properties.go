package dialect

import (
	"encoding/binary"

	"github.com/google/uuid"

	"simpan/internal/drive"
)

// AppendPermissions writes the letters of oc:permissions. R, which would offer sharing, is never among them.
func AppendPermissions(out []byte, can drive.Abilities, isFolder, inShared bool) []byte {
	for _, letters := range [...]struct {
		text  string
		apply bool
	}{
		{"S", inShared},
		{"G", can.Download},
		{"D", can.Delete},
		{"NV", can.Move},
		{"W", can.Write && !isFolder},
		{"CK", can.Write && isFolder},
	} {
		if letters.apply {
			out = append(out, letters.text...)
		}
	}
	return out
}

// FileNumber is oc:fileid, which Android reads as a 64-bit integer. It is the 62 random bits that end an id.
func FileNumber(id uuid.UUID) int64 {
	return int64(binary.BigEndian.Uint64(id[8:]) & (1<<62 - 1))
}
