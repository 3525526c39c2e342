// Package faults breaks what the real binary depends on while clients write, and checks that
// nothing acknowledged is lost, nothing partial shows, and an outage is never taken for absence.
package faults
