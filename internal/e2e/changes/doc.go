// Package changes tests the change feed, sync-collection, webhooks and rollback against the real binary.
package changes
