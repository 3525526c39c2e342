package dialect

import (
	"net/http"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

// RefuseOldChunks stops ownCloud's first way of uploading in pieces. The first piece would be stored as a file, and the client would take it for the whole.
func RefuseOldChunks(header http.Header) error {
	if header.Get("OC-Chunked") != "" {
		return fault.New(fault.Invalid, "OC-Chunked is not supported; send the file whole, or in pieces below "+UploadsRoot)
	}
	return nil
}

// DescribeStored tells a client the id of what it has written. Without it, it would download that again after a rename.
func DescribeStored(header http.Header, stored drive.Stored) {
	header.Set("OC-FileId", stored.ID.String())
	if stored.ETag != "" {
		header.Set("OC-ETag", stored.ETag)
	}
}
