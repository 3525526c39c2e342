package admin_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"simpan/admin"
)

func TestBodyOfAnotherTypeIsToldWhatToSend(t *testing.T) {
	api := admin.New(admin.Options{BodyBytes: 1024})
	for _, contentType := range []string{"application/x-www-form-urlencoded", "text/plain; charset=utf-8"} {
		r := httptest.NewRequest(http.MethodPost, "/api/v1/auth/login", strings.NewReader(`{"email":"a@example.org","password":"hush"}`))
		r.Header.Set("Content-Type", contentType)
		w := httptest.NewRecorder()
		api.ServeHTTP(w, r)
		if got := w.Body.String(); w.Code != http.StatusUnsupportedMediaType ||
			!strings.Contains(got, "send Content-Type: application/json") || strings.Contains(got, "hush") {
			t.Errorf("%s: %d %s", contentType, w.Code, got)
		}
	}
}

func TestBodyOfOneByteOverTheLimitIsRefused(t *testing.T) {
	api := admin.New(admin.Options{BodyBytes: 1024})
	for size, want := range map[int]int{1024: http.StatusBadRequest, 1025: http.StatusRequestEntityTooLarge} {
		r := httptest.NewRequest(http.MethodPost, "/api/v1/auth/login", strings.NewReader(strings.Repeat("x", size)))
		r.Header.Set("Content-Type", "application/json")
		w := httptest.NewRecorder()
		if api.ServeHTTP(w, r); w.Code != want {
			t.Errorf("%d bytes: %d %s", size, w.Code, w.Body)
		}
	}
}
