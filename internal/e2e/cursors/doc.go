// Package cursors gives the real binary's lists cursors that it never gave out. What a cursor says ends up in SQL,
// so only the database can show that it is harmless.
package cursors
