package limits

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
)

// differentWords is the text that gives the index most to hold.
func differentWords(size int) string {
	text, random := make([]byte, size), rand.New(rand.NewPCG(uint64(size), 0))
	for i := range text {
		if text[i] = byte('a' + random.IntN(26)); i%8 == 3 {
			text[i] = ' '
		}
	}
	return string(text)
}

// A document beyond a limit is stored like any other, and its details say how much of it is searched.
func TestDocuments(t *testing.T) {
	server := newServer(t)
	rtf := func(size int) string { return padded(size, `{\rtf1 belanjawan`, "\n", "}") }
	for _, d := range []struct {
		name, status string
		content      func(size int) string
		size         int
	}{
		{"most text.txt", "searchable", func(size int) string { return padded(size, "", "belanjawan ", "") }, 32 << 20},
		{"more text.txt", "partial", func(size int) string { return padded(size, "", "belanjawan ", "") }, 32<<20 + 1},
		{"most words.txt", "partial", differentWords, 32 << 20},
		{"largest.rtf", "searchable", rtf, 256 << 20},
		{"larger.rtf", "not_searchable", rtf, 256<<20 + 1},
	} {
		capped(t, server, d.name, func(t *testing.T) {
			u, path := server.Admin(), "/Home/"+d.name
			u.DAV(t, "PUT", path, d.content(d.size)).Want(t, 201)
			found := struct{ Status, Reason string }{Status: "pending"}
			for deadline := time.Now().Add(10 * time.Minute); found.Status == "pending" && time.Now().Before(deadline); time.Sleep(time.Second) {
				found = harness.Decode[struct {
					Search struct{ Status, Reason string } `json:"content_search"`
				}](t, u.LookUp(t, path).Want(t, 200)).Search
			}
			if found.Status != d.status {
				t.Errorf("got %+v, want %s", found, d.status)
			}
		})
	}
}

func TestMostPages(t *testing.T) {
	const most, linesOnAPage = 20_000, 58
	server := newServer(t)
	capped(t, server, "of a text", func(t *testing.T) {
		for _, pages := range []int{most, most + 1} {
			u, path := server.Admin(), fmt.Sprint("/Home/", pages, ".txt")
			u.DAV(t, "PUT", path, strings.Repeat("a line of the ledger\n", pages*linesOnAPage)).Want(t, 201)
			route := "/files/" + u.LookUp(t, path).ID(t) + "/pages"
			got := harness.Decode[struct {
				Count   int
				Partial bool
			}](t, u.API(t, "GET", route, nil).Want(t, 200))
			if got.Count != most || got.Partial != (pages > most) {
				t.Errorf("of %d pages, got %+v", pages, got)
			}
			u.API(t, "GET", fmt.Sprint(route, "/", most), nil).Want(t, 200)
			u.API(t, "GET", fmt.Sprint(route, "/", most+1), nil).Want(t, 404)
		}
	})
}
