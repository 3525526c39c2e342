// Package drive tests the governed drive through the real binary: WebDAV, access, versions, trash and storage.
package drive
