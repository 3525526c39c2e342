package proxy

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"sync"
	"time"

	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

// checkListen finds out what is at the server's own address, and reports whether that is a Simpan.
func (t Target) checkListen(ctx context.Context) (_ finding.Finding, running bool) {
	const subject = "listen"
	if deadline, ok := ctx.Deadline(); ok { // a silent listener must leave time for the public URL
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/3)
		defer cancel()
	}
	address := t.Front.Address
	host, port, _ := net.SplitHostPort(address) // then listening fails below
	if literal, _ := netip.ParseAddr(host); host == "" || literal.IsUnspecified() {
		host = "localhost"
	}
	origin := url.URL{Scheme: map[bool]string{false: "http", true: "https"}[t.TLS], Host: net.JoinHostPort(host, port)}
	if port != "0" && isOpen(ctx, origin.Host) {
		c := newClient(origin, t.Key)
		defer c.transport.CloseIdleConnections()
		if public, err := url.Parse(t.PublicURL); err == nil {
			c.transport.TLSClientConfig.ServerName = public.Hostname()
		}
		switch a := c.ask(ctx, http.MethodGet, "/healthz"); {
		case a.echo != nil:
			return finding.OK(subject, "This installation's server answers on "+address+"."), true
		case a.unaware(), a.refused() && t.Key == nil:
			return finding.OK(subject, "A Simpan server answers on "+address+"."), true
		case a.refused():
			return finding.Failure(subject, "The server of another installation answers on "+address+".",
				"Run this with that server's settings, or give this installation another SIMPAN_LISTEN."), false
		default:
			return finding.Failure(subject, "What listens on "+address+" does not answer as Simpan would with these settings: "+a.String()+".",
				"Stop that program, or change SIMPAN_LISTEN. If it is Simpan, restart it with these settings."), false
		}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	switch {
	case errors.Is(err, os.ErrPermission):
		return finding.Warning(subject, err.Error(), "The server needs CAP_NET_BIND_SERVICE for a port below 1024."), false
	case err != nil:
		return finding.Failure(subject, err.Error(), "Give SIMPAN_LISTEN an address of this machine, and a free port."), false
	}
	_ = listener.Close()
	return finding.OK(subject, "No server runs on "+address+", and the address is free."), false
}

func isOpen(ctx context.Context, address string) bool {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	return err == nil && conn.Close() == nil
}

// standIn answers probes in the server's place, so that a proxy can be checked before the first start.
// Everything else gets 503, from which no client concludes that its files are gone.
func (t Target) standIn(ctx context.Context) (stop func(), err error) {
	t.Front.ShutdownTimeout = 0
	server, err := httpserver.Listen(t.Front)
	if err != nil {
		return nil, err
	}
	unavailable := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Simpan has not been started yet.", http.StatusServiceUnavailable)
	})
	routes := httpserver.Routes{DAV: unavailable, Links: unavailable, API: unavailable, SCIM: unavailable, Sync: unavailable, Console: unavailable, ProbeKey: t.Key}
	ctx, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(ctx, routes) }) // the probes show whether it serves
	return func() { cancel(); serving.Wait() }, nil
}
