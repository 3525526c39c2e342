package davfs

import (
	"math/rand/v2"
	"net/http"
	"testing"
	"time"
)

func TestDatesAreThoseOfTheStandardLibrary(t *testing.T) {
	random, zone := rand.New(rand.NewPCG(1, 1)), time.FixedZone("east", 8*3600)
	first, last := time.Date(1601, 1, 1, 0, 0, 0, 0, time.UTC).Unix(), time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC).Unix()
	for range 2000 {
		at := time.Unix(first+random.Int64N(last-first), 0).In(zone)
		if got, want := string(appendHTTPDate(nil, at)), at.UTC().Format(http.TimeFormat); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}
