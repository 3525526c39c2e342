// Package upkeep tests the operator's commands against the real binary: fsck, collect, backup, restore and keys.
package upkeep
