// Package cli tests the command line of the real binary against a real server.
package cli
