// Package volatile is a disk for tests that loses, when its power is cut, what was not synced.
//
// It is a FUSE file system in memory, and promises as little as POSIX does. Syncing a file keeps its content but not
// its name, and syncing a directory keeps its names but not its own. Of the rest, any pages of a file may survive, with
// its former or its later size, and the earliest few changes to each directory.
//
// The process that serves the disk must not open files on it: Go's poller and its collector can then wait for each other.
package volatile
