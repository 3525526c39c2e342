package drive_test

import (
	"fmt"
	"testing"

	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
)

// BenchmarkTopFolder describes the top folder to users with few and with many shared folders.
func BenchmarkTopFolder(b *testing.B) {
	o, shares := drivetest.Alone(b), map[string]int{"staff": 10, "officer": 1000}
	o.Do(b, `chief: mkdir /Home/lent`)
	for user, count := range shares {
		for i := range count {
			o.Do(b, fmt.Sprintf(`chief: mkdir /Home/lent/%[1]s%[2]d; share /Home/lent/%[1]s%[2]d %[1]s editor`, user, i))
		}
	}
	o.Exec(b, `ANALYZE`)
	explorer := drive.Detail{Identity: true, Properties: true, Stamps: true, PlainVirtual: true}
	for client, detail := range map[string]drive.Detail{"windows": explorer, "sync": drive.AbilitiesDetail().With(drive.Detail{Stamps: true, Checksums: true, Properties: true})} {
		for user, count := range shares {
			b.Run(fmt.Sprint(client, "/shares=", count), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					testenv.Must(b, o.Drive.Browse(b.Context(), o.Caller(user), drive.Path{}, drive.Itself, detail, func([]string, *drive.Entry) error { return nil }))
				}
			})
		}
	}
}
