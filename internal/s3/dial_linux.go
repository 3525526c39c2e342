package s3

import (
	"context"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// dialWith makes connections that acknowledge an answer at once. Ceph's gateway sends a small body only when its
// header has been acknowledged, and Linux would put that off for 40 ms.
func dialWith(dialer *net.Dialer) func(ctx context.Context, network, address string) (net.Conn, error) {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dialer.DialContext(ctx, network, address)
		if tcp, ok := conn.(*net.TCPConn); ok {
			if socket, err := tcp.SyscallConn(); err == nil {
				return promptConn{conn, socket}, nil
			}
		}
		return conn, err
	}
}

type promptConn struct {
	net.Conn
	socket syscall.RawConn
}

// Write asks again each time, because sending takes the socket out of quick mode.
func (c promptConn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	_ = c.socket.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) }) // only a hint
	return n, err
}
