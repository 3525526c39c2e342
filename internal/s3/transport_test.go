package s3

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"simpan/internal/testenv"
)

// slowReader pauses before every read.
type slowReader struct {
	io.Reader
	pause time.Duration
}

func (s slowReader) Read(p []byte) (int, error) {
	time.Sleep(s.pause)
	return s.Reader.Read(p[:min(len(p), 16<<10)])
}

// echoSlowly answers one request with its own body, which it takes in slowly.
func echoSlowly(conn net.Conn, pause time.Duration) {
	defer conn.Close()
	request, err := http.ReadRequest(bufio.NewReader(conn))
	if err != nil {
		return
	}
	body := make([]byte, request.ContentLength)
	_, _ = io.ReadFull(slowReader{request.Body, pause}, body)
	response := http.Response{StatusCode: http.StatusOK, ContentLength: int64(len(body)), Body: io.NopCloser(bytes.NewReader(body))}
	_ = response.Write(conn)
}

func TestSlowProgressIsNotAStall(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		timing := DefaultTiming()
		stall, transport := timing.Stall, newTransport(&timing)
		transport.base.Proxy = nil
		transport.base.DialContext = func(context.Context, string, string) (net.Conn, error) {
			client, server := net.Pipe()
			go echoSlowly(server, stall/8)
			return client, nil
		}
		data := bytes.Repeat([]byte("content"), 150_000)
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, "http://127.0.0.1/", bytes.NewReader(data))
		testenv.Must(t, err)
		response, err := transport.RoundTrip(request)
		testenv.Must(t, err)
		defer response.Body.Close()
		if got, err := io.ReadAll(slowReader{response.Body, 10 * stall}); err != nil || !bytes.Equal(got, data) {
			t.Errorf("a slow consumer got %d bytes, error %v", len(got), err)
		}
	})
}
