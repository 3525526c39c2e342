package davfs

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"
)

// These headers each hold one small value.
func FuzzTimesLengthsAndChecksums(f *testing.F) {
	for _, value := range []string{"1700000000.5", "Mon, 2 Jan 2006 15:04:05 GMT", "9999-12-31T23:59:59Z", "Infinite, Second-4100000000", "SHA1:00ff, adler32:1 md5:AA"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		x := &exchange{w: httptest.NewRecorder(), r: &http.Request{Header: http.Header{}}}
		for _, name := range []string{"Timeout", "OC-Checksum", "OC-Total-Length"} {
			x.r.Header.Set(name, value)
		}
		for _, parse := range []func(string) (time.Time, bool){parseUnixTime, parseDate} {
			if at, ok := parse(value); ok {
				if _, err := at.UTC().MarshalJSON(); err != nil || at.UTC().Year() < 1601 {
					t.Errorf("%q is taken as %v", value, at)
				}
			}
		}
		if length, err := x.announcedLength("OC-Total-Length"); err == nil && length < 0 && value != "" {
			t.Errorf("%q is %d bytes", value, length)
		}
		if timeout := x.timeout(); timeout < 0 {
			t.Errorf("%q is %v", value, timeout)
		}
		if sums, err := x.checksums(); err == nil && 2*len(sums.SHA256)+2*len(sums.SHA1)+2*len(sums.MD5) > len(value) {
			t.Errorf("%q gives %+v", value, sums)
		}
	})
}
