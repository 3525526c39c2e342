package limits

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// padded repeats a filler between two texts, and adds spaces, to make exactly so many bytes.
func padded(size int, start, filler, end string) string {
	room := size - len(start) - len(end)
	return start + strings.Repeat(filler, room/len(filler)) + strings.Repeat(" ", room%len(filler)) + end
}

// newFile gives the path of a file of its own to each limit.
func newFile(t *testing.T, u *harness.Client) string {
	path := "/Home/" + strings.ReplaceAll(t.Name(), "/", " ") + ".bin"
	u.DAV(t, "PUT", path, strings.Repeat("content ", 100)).Want(t, 201)
	return path
}

// onFile prepares a limit that concerns one file.
func onFile(attempt func(t *testing.T, u *harness.Client, path string, n int) *harness.Response) func(*testing.T, *harness.Client) try {
	return func(t *testing.T, u *harness.Client) try {
		path := newFile(t, u)
		return func(n int) *harness.Response { return attempt(t, u, path, n) }
	}
}

func setProperties(t *testing.T, u *harness.Client, path, properties string) *harness.Response {
	return u.DAV(t, "PROPPATCH", path, `<D:propertyupdate xmlns:D="DAV:"><D:set><D:prop>`+properties+`</D:prop></D:set></D:propertyupdate>`)
}

func lock(t *testing.T, u *harness.Client, path, owner string) *harness.Response {
	return u.DAV(t, "LOCK", path, `<D:lockinfo xmlns:D="DAV:"><D:lockscope><D:shared/></D:lockscope><D:locktype><D:write/></D:locktype>`+
		`<D:owner>`+owner+`</D:owner></D:lockinfo>`)
}

// longestName has the most characters, each of the most bytes.
var longestName = strings.Repeat("𠀀", 255)

func TestWebDAV(t *testing.T) {
	tryAll(t, newServer(t), []limit{
		{"XML body", 1 << 20, 413, "1.0 MiB", 32, onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
			return u.DAV(t, "PROPFIND", path, padded(n, `<propfind xmlns="DAV:"><allprop/><x>`, "<a/>", "</x></propfind>"), "Depth", "0")
		})},
		{"XML depth", 64, 400, "64", 1, onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
			return setProperties(t, u, path, strings.Repeat("<a>", n-3)+strings.Repeat("</a>", n-3))
		})},
		{"properties", 256, 413, "256 properties", 1, onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
			var properties strings.Builder
			for i := range n {
				fmt.Fprintf(&properties, "<p%d>%s</p%[1]d>", i, strings.Repeat("x", 950))
			}
			return setProperties(t, u, path, properties.String())
		})},
		{"KiB of properties", 255, 413, "256 KiB", 1, onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
			return setProperties(t, u, path, "<p>"+strings.Repeat("x", n<<10)+"</p>")
		})},
		{"ranges", 16, 400, "16 ranges", 32, onFile(func(t *testing.T, u *harness.Client, path string, n int) *harness.Response {
			return u.DAV(t, "GET", path, "", "Range", "bytes=0-1"+strings.Repeat(",4-5", n-1))
		})},
		{"locks on a file", 256, 423, "256 shared locks", 1, func(t *testing.T, u *harness.Client) try {
			path := newFile(t, u)
			return counting(func(int) *harness.Response { return lock(t, u, path, strings.Repeat("x", 4000)) })
		}},
		{"name", 255, 400, "255", 1, func(t *testing.T, u *harness.Client) try {
			return func(n int) *harness.Response { return u.DAV(t, "PUT", "/Home/"+strings.Repeat("𠀀", n), "text") }
		}},
		{"folder depth", 256, 400, "256 levels", 1, func(t *testing.T, u *harness.Client) try {
			return counting(func(i int) *harness.Response {
				path := "/Home/deep" + strings.Repeat("/"+strings.Repeat("n", 255), i)
				if i == 255 { // two of the longest paths fit in one request
					u.DAV(t, "MKCOL", path[:len(path)-1], "").Want(t, 201)
					return u.DAV(t, "MOVE", path[:len(path)-1], "", "Destination", "/dav"+path)
				}
				return u.DAV(t, "MKCOL", path, "")
			})
		}},
		{"unfinished uploads", 1000, 507, "1000 unfinished", 1, func(t *testing.T, u *harness.Client) try {
			return counting(func(i int) *harness.Response {
				return u.Do(t, "MKCOL", fmt.Sprint("/remote.php/dav/uploads/", u.Email, "/upload-", i), nil)
			})
		}},
	})
}

// The default of 1 TiB is more than a test can store, so the setting is lowered to twice the cap on memory.
func TestLargestFile(t *testing.T) {
	most := int(*memoryCap) << 21
	tryAll(t, newServer(t, harness.WithEnv("SIMPAN_MAX_FILE_BYTES", fmt.Sprint(most))), []limit{
		{"of unknown length", most, 413, "at most", 1, func(t *testing.T, u *harness.Client) try {
			return func(n int) *harness.Response {
				answer, err := harness.Send(u.Request(t, "PUT", "/dav/Home/large", io.LimitReader(rand.NewChaCha8([32]byte{}), int64(n))))
				testenv.Must(t, err)
				return answer
			}
		}},
	})
}

// fill makes /Home/all hold so many entries with long names, at any depth.
func fill(t *testing.T, u *harness.Client, total int) {
	// A folder that holds nine of the one before has 10 entries, then 91, 820, 7,381 and 66,430.
	u.DAV(t, "MKCOL", "/Home/all", "").Want(t, 201)
	u.DAV(t, "PUT", "/Home/0", "text").Want(t, 201)
	sizes := []int{1}
	copyTo := func(level int, to string) {
		u.DAV(t, "COPY", fmt.Sprint("/Home/", level), "", "Destination", "/dav"+harness.Escape(to)).Want(t, 201)
	}
	for level := 1; level < 5; level++ {
		u.DAV(t, "MKCOL", fmt.Sprint("/Home/", level), "").Want(t, 201)
		for i := range 9 {
			copyTo(level-1, fmt.Sprint("/Home/", level, "/", i, longestName[:400]))
		}
		sizes = append(sizes, 1+9*sizes[level-1])
	}
	for entries, level := 0, 4; entries < total; {
		if entries+sizes[level] > total {
			level--
			continue
		}
		copyTo(level, fmt.Sprint("/Home/all/", entries))
		entries += sizes[level]
	}
}

func TestLongestListing(t *testing.T) {
	server := newServer(t)
	tryAll(t, server, []limit{{"of infinite depth", 100_000, 403, "propfind-finite-depth", 4, func(t *testing.T, u *harness.Client) try {
		fill(t, u, 100_000)
		return func(n int) *harness.Response {
			if n > 100_000 {
				u.DAV(t, "PUT", "/Home/all/one more", "text").Want(t, 201)
			}
			return u.DAV(t, "PROPFIND", "/Home/all", "", "Depth", "infinity")
		}
	}}})
	capped(t, server, "of a sync report", func(t *testing.T) {
		report := server.Admin().DAV(t, "REPORT", "/Home/all", `<sync-collection xmlns="DAV:"><sync-token/><sync-level>infinite</sync-level>`+
			`<prop><getetag/><displayname/></prop></sync-collection>`, "Depth", "0").Want(t, 207).Text()
		if results := strings.Count(report, " 200 OK"); results != 10_000 || !strings.Contains(report, " 507 ") {
			t.Errorf("%d results, ending with %s", results, report[len(report)-300:])
		}
	})
}

func TestMostPieces(t *testing.T) {
	const most = 200_000
	server := newServer(t)
	capped(t, server, "of an upload", func(t *testing.T) {
		u := server.Admin()
		upload := "/remote.php/dav/uploads/" + u.Email + "/upload"
		u.Do(t, "MKCOL", upload, nil).Want(t, 201)
		u.Do(t, "PUT", upload+"/1", []byte("first ")).Want(t, 201)
		// Sending them all would take hours, so those in between are empty and are put in the database.
		server.Exec(t, `INSERT INTO upload_chunks (upload_id, name, size_bytes) SELECT id, n, 0 FROM chunked_uploads, generate_series(2, $1::int) n`, most-1)
		u.Do(t, "PUT", fmt.Sprint(upload, "/", most), []byte("last")).Want(t, 201)
		u.Do(t, "PUT", fmt.Sprint(upload, "/", most+1), []byte("more")).WantCause(t, 507, "200000 unassembled pieces")
		u.Do(t, "PROPFIND", upload, nil, "Depth", "1").Want(t, 207)
		u.Do(t, "MOVE", upload+"/.file", nil, "Destination", "/remote.php/dav/files/"+u.Email+"/joined").Want(t, 201)
		if got := u.DAV(t, "GET", "/Home/joined", "").Want(t, 200).Text(); got != "first last" {
			t.Errorf("the file holds %q", got)
		}
	})
}
