// Package clients tests the drive as file managers, editors and sync tools use it: with the real
// programs where they run on Linux, and by replaying their requests where they do not.
package clients
