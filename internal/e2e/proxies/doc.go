// Package proxies tests the supplied files for nginx and Caddy, and what "simpan doctor" makes of them, in front of nodes that only answer.
package proxies
