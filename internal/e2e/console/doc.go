// Package console tests the web console, and the statistics that it charts, against the real binary.
package console
