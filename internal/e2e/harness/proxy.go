package harness

import (
	"bytes"
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"simpan/internal/testenv"
)

// Proxy stands on loopback between a server and its database or S3, and breaks the way on demand.
type Proxy struct {
	listener net.Listener

	mu      sync.Mutex
	changed *sync.Cond
	target  string
	links   map[net.Conn]struct{}
	fault   proxyFault
}

type proxyFault struct {
	refuse, stall bool
	answer        string
	lose          []byte
	lost          chan struct{}
}

// Intercept puts a proxy in front of the service in one of the server's variables, which holds a URL.
func (s *Server) Intercept(variable string) *Proxy {
	s.t.Helper()
	address, err := url.Parse(s.Getenv(variable))
	testenv.Must(s.t, err)
	p := newProxy(s.t, address.Host)
	address.Host = p.listener.Addr().String()
	s.Setenv(variable, address.String())
	// Clean-ups run last to first, and the server needs its stores to stop.
	s.t.Cleanup(func() { p.Mend(); s.Stop() })
	return p
}

func newProxy(t testing.TB, target string) *Proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	p := &Proxy{listener: listener, target: target, links: map[net.Conn]struct{}{}}
	p.changed = sync.NewCond(&p.mu)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client)
		}
	}()
	t.Cleanup(func() { _ = listener.Close(); p.Reset() })
	return p
}

// Mend lets traffic through again.
func (p *Proxy) Mend() { p.set(proxyFault{}, false) }

// Reset cuts every connection, and each new one, with a TCP reset.
func (p *Proxy) Reset() { p.set(proxyFault{refuse: true}, true) }

// LeadTo sends new connections to another address, as a changed name would. Those that are open stay.
func (p *Proxy) LeadTo(address string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.target = address
}

// Stall passes nothing on, and closes nothing.
func (p *Proxy) Stall() { p.set(proxyFault{stall: true}, false) }

// Answer cuts every connection, and answers each new one with an HTTP status such as "503 Slow Down".
func (p *Proxy) Answer(status string) { p.set(proxyFault{answer: status}, true) }

// LoseAnswer cuts the connection that next carries an answer with this text in it, before the
// answer arrives. The channel is closed when that has happened.
func (p *Proxy) LoseAnswer(text string) <-chan struct{} {
	lost := make(chan struct{})
	p.set(proxyFault{lose: []byte(text), lost: lost}, false)
	return lost
}

func (p *Proxy) set(fault proxyFault, cutAll bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault = fault
	if cutAll {
		for conn := range p.links {
			cut(conn)
		}
	}
	p.changed.Broadcast()
}

func cut(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = conn.Close()
}

func (p *Proxy) serve(client net.Conn) {
	p.mu.Lock()
	p.links[client] = struct{}{}
	fault, target := p.fault, p.target
	p.mu.Unlock()
	defer func() {
		_ = client.Close()
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.links, client)
	}()
	switch {
	case fault.refuse:
		cut(client)
	case fault.answer != "":
		_, _ = client.Read(make([]byte, 4096))
		_, _ = io.WriteString(client, "HTTP/1.1 "+fault.answer+"\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
		_, _ = io.Copy(io.Discard, client)
	default:
		if service, err := net.Dial("tcp", target); err == nil {
			go p.relay(service, client, false)
			p.relay(client, service, true)
		}
	}
}

func (p *Proxy) relay(to, from net.Conn, answers bool) {
	defer to.Close()
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if !p.admit(buffer[:n], answers) {
			cut(to)
			return
		}
		if _, failed := to.Write(buffer[:n]); failed != nil || err != nil {
			return
		}
	}
}

func (p *Proxy) admit(data []byte, isAnswer bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.fault.stall {
		p.changed.Wait()
	}
	if isAnswer && p.fault.lose != nil && bytes.Contains(data, p.fault.lose) {
		close(p.fault.lost)
		p.fault = proxyFault{}
		return false
	}
	return true
}
