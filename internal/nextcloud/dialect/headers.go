package dialect

import (
	"net/http"
	"strings"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

// KeepsCopies reports whether a client of the apps' address mirrors it. The phone apps fetch single files, and rename them by MOVE.
func KeepsCopies(userAgent string) bool {
	userAgent = strings.ToLower(userAgent)
	return !strings.Contains(userAgent, "nextcloud-android") && !strings.Contains(userAgent, "nextcloud-ios")
}

// DownloadsAll reports whether the client is the desktop's, which fetches all that it is shown, whatever oc:permissions says.
func DownloadsAll(userAgent string) bool { return strings.Contains(userAgent, "mirall/") }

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
