// Package nodes tests two nodes behind nginx, on one PostgreSQL and one S3 bucket.
package nodes
