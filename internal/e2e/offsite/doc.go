// Package offsite tests the real binary with a syslog receiver, a store of checkpoints and an ACME authority.
package offsite
