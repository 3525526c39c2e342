package webhook

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"
)

// fakeNetwork opens no socket: it resolves from a list, and answers each connection from memory.
type fakeNetwork struct {
	mu      sync.Mutex
	answers [][]string
	dialled []string
	reply   string
}

func (n *fakeNetwork) service(allowed ...netip.Prefix) *Service {
	return &Service{client: guard{allowed: allowed, resolve: n.resolve, dial: n.dial}.client()}
}

func (n *fakeNetwork) resolve(context.Context, string, string) (addresses []netip.Addr, _ error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, a := range n.answers[0] {
		addresses = append(addresses, netip.MustParseAddr(a))
	}
	n.answers = n.answers[1:]
	return addresses, nil
}

func (n *fakeNetwork) dial(_ context.Context, _, address string) (net.Conn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.dialled = append(n.dialled, address)
	near, far := net.Pipe()
	go func() {
		if r, err := http.ReadRequest(bufio.NewReader(far)); err == nil {
			_, _ = io.Copy(io.Discard, r.Body)
			_, _ = io.WriteString(far, "HTTP/1.1 "+n.reply+"\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
		}
		_ = far.Close()
	}()
	return near, nil
}

func (n *fakeNetwork) wantDialled(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(n.dialled, want) {
		t.Errorf("dialled %q, want %q", n.dialled, want)
	}
}

func send(t *testing.T, s *Service, url string) error {
	return s.post(t.Context(), attempt{URL: url}, [][]byte{[]byte("secret")}, []byte("{}")).failure
}

func TestSpecialAddressesAreNeverDialled(t *testing.T) {
	t.Parallel()
	for _, address := range []string{
		"127.0.0.1", "127.9.9.9", "0.0.0.0", "10.1.2.3", "172.31.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "192.0.0.8",
		"198.19.0.1", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1", "fd00::1", "fec0::1", "ff02::1",
		"::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b:1::1", "2002:a00:1::1", "2001::1",
	} {
		n := &fakeNetwork{answers: [][]string{{address}}}
		for _, host := range []string{"receiver.example", address} {
			if err := send(t, n.service(), "http://"+net.JoinHostPort(host, "80")); !errors.Is(err, errRefusedAddress) {
				t.Errorf("%s as %s: %v", address, host, err)
			}
		}
		n.wantDialled(t)
	}
}

func TestPublicAndAllowedAddressesAreDialled(t *testing.T) {
	t.Parallel()
	n := &fakeNetwork{reply: "204 No Content", answers: [][]string{{"10.0.0.1", "11.0.0.1"}, {"2a00::1"}, {"::ffff:10.5.0.1"}, {"64:ff9b::11.0.0.1"}}}
	s := n.service(netip.MustParsePrefix("10.5.0.0/16"))
	for range 4 {
		if err := send(t, s, "http://receiver.example/"); err != nil {
			t.Error(err)
		}
	}
	n.wantDialled(t, "11.0.0.1:80", "[2a00::1]:80", "10.5.0.1:80", "[64:ff9b::b00:1]:80")
}

func TestAChangedAnswerIsCheckedAgain(t *testing.T) {
	t.Parallel()
	n := &fakeNetwork{reply: "200 OK", answers: [][]string{{"11.0.0.1"}, {"127.0.0.1"}}}
	s := n.service()
	if first, second := send(t, s, "http://receiver.example/"), send(t, s, "http://receiver.example/"); first != nil || !errors.Is(second, errRefusedAddress) {
		t.Errorf("got %v and %v", first, second)
	}
	n.wantDialled(t, "11.0.0.1:80")
}

func TestNoRedirectOrProxyLeadsElsewhere(t *testing.T) {
	t.Parallel()
	n := &fakeNetwork{reply: "307 Temporary Redirect\r\nLocation: http://11.0.0.2/"}
	s := n.service()
	if err := send(t, s, "http://11.0.0.1/"); err == nil {
		t.Error("a redirect counted as a delivery")
	}
	n.wantDialled(t, "11.0.0.1:80")
	if transport, ok := s.client.Transport.(*http.Transport); !ok || transport.Proxy != nil {
		t.Error("the client may use a proxy")
	}
}

func TestBackOffGrowsAndEndsAfterThreeDays(t *testing.T) {
	t.Parallel()
	var total, last time.Duration
	for attempts := 1; ; attempts++ {
		wait, again := backOff(attempts)
		if !again {
			break
		}
		if wait < last*9/10 {
			t.Errorf("attempt %d waits %s after %s", attempts, wait, last)
		}
		total, last = total+wait, wait
	}
	if total < 72*time.Hour || total > 80*time.Hour {
		t.Errorf("attempts last %s", total)
	}
}
