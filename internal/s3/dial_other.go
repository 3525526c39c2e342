//go:build !linux

package s3

import (
	"context"
	"net"
)

func dialWith(dialer *net.Dialer) func(ctx context.Context, network, address string) (net.Conn, error) {
	return dialer.DialContext
}
