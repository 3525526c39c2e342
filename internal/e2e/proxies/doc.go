// Package proxies tests the supplied files for nginx and Caddy, in front of nodes that only answer.
package proxies
