// Package sync tests the real binary with Nextcloud's command-line client, and with the requests of its phone apps.
package sync
