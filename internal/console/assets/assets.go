// Package assets serves the console's stylesheets, scripts and images.
package assets

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"net/http"
	"path"
	"time"
)

//go:embed *.css *.js *.svg
var embedded embed.FS

// asset is an embedded file. Its address changes with its content, so that browsers may keep it for good.
type asset struct {
	content            []byte
	mediaType, version string
}

// Set is the files, by name.
type Set map[string]asset

// Load reads them.
func Load() (Set, error) {
	s := Set{}
	mediaTypes := map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}
	entries, err := embedded.ReadDir(".")
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		name, mediaType := entry.Name(), mediaTypes[path.Ext(entry.Name())]
		content, err := embedded.ReadFile(name)
		if err != nil {
			return nil, err
		}
		sum := sha256.Sum256(content)
		s[name] = asset{content, mediaType, hex.EncodeToString(sum[:6])}
	}
	return s, nil
}

// URL is the address of a file.
func (s Set) URL(name string) string {
	return "/assets/" + name + "?v=" + s[name].version
}

// ServeHTTP serves the file that the route calls {name}.
func (s Set) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a, ok := s[r.PathValue("name")]
	if !ok {
		http.NotFound(w, r)
		return
	}
	if r.URL.Query().Get("v") == a.version {
		w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	w.Header().Set("Content-Type", a.mediaType)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(a.content))
}
