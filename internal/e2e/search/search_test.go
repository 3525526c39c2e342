package search_test

import (
	"testing"
	"strings"
	"simpan/internal/harness"
)

func TestSmoke(t *testing.T) {
	s := harness.Start(t)
	a := s.Admin()
	a.Do(t, "MKCOL", "/dav/Home/d", nil).Want(t, 201)
	a.Do(t, "PUT", "/dav/Home/d/Laporan.txt", []byte("hello kenanga")).Want(t, 201)
	defer func() { t.Log(s.Log()) }()
	for _, q := range []string{"pora", "kenanga", "kenanga+lap"} {
	harness.Eventually(t, q, func() bool { if strings.Contains(s.Log(), "job failed") {t.FailNow()}; return strings.Contains(a.API(t, "GET", "/search?q="+q, nil).Want(t, 200).Text(), "Laporan") })
	}
}
