package storage

import (
	"strings"
	"testing"

	"simpan/internal/config"
	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
)

var installation = config.S3{Endpoint: "https://one.example.org", Bucket: "blobs", AccessKey: "first", SecretKey: "secret", Region: "north", Addressing: "path"}

func TestKeysGoOnlyToTheirOwnService(t *testing.T) {
	t.Parallel()
	path := s3.Options{Addressing: "path"}
	for own, want := range map[config.S3Service]s3.Config{
		{}:                                    {Endpoint: "https://one.example.org", AccessKey: "first", SecretKey: "secret", Region: "north", Options: path},
		{AccessKey: "second", SecretKey: "x"}: {Endpoint: "https://one.example.org", AccessKey: "second", SecretKey: "x", Region: "north", Options: path},
		{Endpoint: "https://two.example.org", Region: "south"}: {Endpoint: "https://two.example.org", Region: "south"},
	} {
		b, err := Open("S3://copies/by/night/", installation, own, "X_")
		testenv.Must(t, err)
		if want.Bucket = "copies"; b.Config != want || b.String() != "s3://copies/by/night" {
			t.Errorf("%+v gave %s with %+v", own, b, b.Config)
		}
	}
}

func TestBadAddressesNameTheirCause(t *testing.T) {
	t.Parallel()
	for target, cause := range map[string]string{
		"s3://key:hunter2@copies": "X_SECRET_KEY", "s3://host:9000/copies": "X_ENDPOINT", "/mnt/copies": "s3://BUCKET",
		"s3://": "S3 bucket", "s3://copies/../x": "dots", "s3://copies//x": "empty part",
	} {
		if _, err := Open(target, installation, config.S3Service{}, "X_"); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gave %v, want %q and no secret", target, err, cause)
		}
	}
	if _, err := Open("s3://copies", config.S3{}, config.S3Service{}, "X_"); err == nil || !strings.Contains(err.Error(), "needs X_ENDPOINT") {
		t.Errorf("with no endpoint at all: %v", err)
	}
}

func TestBlobsLieBelowThePrefix(t *testing.T) {
	t.Parallel()
	cfg := s3test.New(t)
	b, err := Open("s3://"+cfg.Bucket+"/night", settingsFor(cfg).S3, config.S3Service{}, "X_")
	testenv.Must(t, err)
	store, err := Blobs(t.Context(), b, "store")
	testenv.Must(t, err)
	defer store.Close()
	name := strings.Repeat("0", 32)
	testenv.Must(t, store.PutMark(t.Context(), name))
	wantOnly(t, s3test.Connect(t, cfg, ""), "night/store/00/"+name)
}
