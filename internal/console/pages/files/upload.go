package files

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"simpan/internal/console/web"
	"simpan/internal/drive"
	"simpan/internal/fault"
)

// The script sends a small file whole, and a large one in pieces, from which it goes on after a break.
// Every address has the folder's path, and the file's name, size, time and a sample of its content.
func uploadRoutes(rs web.Routes) {
	rs.Script("GET /upload", checkUpload)
	rs.Script("PUT /upload", upload)
	rs.Script("PUT /upload/pieces", uploadPiece)
	rs.Script("DELETE /upload/pieces", abandonPieces)
	rs.Script("POST /upload/pieces", assemblePieces)
	rs.Script("POST /upload/folder", uploadFolder)
}

type uploadTarget struct {
	// ETag names the version that an upload would replace. It is empty if the name is free.
	ETag string `json:"etag"`
	// Same says that this version has the size and time of what is being sent. FreeName would keep both.
	Same     bool   `json:"same,omitempty"`
	FreeName string `json:"free_name,omitempty"`
	// Received is how many bytes have arrived in pieces.
	Received int64 `json:"received,omitempty"`
}

func uploadPath(v *web.Visit) (drive.Path, error) {
	return pathIn(v, folderPath(v), v.Query.Get("name"))
}

// amount is a number in the address. One that is absent or malformed is 0.
func amount(v *web.Visit, name string) int64 {
	n, _ := strconv.ParseUint(v.Query.Get(name), 10, 62)
	return int64(n)
}

// piecesName is the same whenever the same file is sent to the same place, so even a new page finds what has arrived.
func piecesName(v *web.Visit) string {
	q := v.Query
	return fmt.Sprintf("console-%x", sha256.Sum256(fmt.Appendf(nil, "%q", []string{folderPath(v), q.Get("name"), q.Get("size"), q.Get("modified"), q.Get("sample")})))
}

// checkUpload lets the script ask before it replaces a file, and before it has sent any of it.
func checkUpload(v *web.Visit) error {
	path, err := uploadPath(v)
	if err != nil {
		return err
	}
	folder := path
	folder.Names = path.Names[:max(len(path.Names)-1, 0)]
	var target uploadTarget
	entry, err := v.Drive.Stat(v.Ctx, v.Caller, path)
	switch {
	case fault.Absent(err):
	case err != nil:
		return err
	case entry.IsFolder:
		return nameTaken()
	default:
		target.ETag, target.Same = entry.ETag(), entry.Size == amount(v, "size") && entry.Modified.Unix() == amount(v, "modified")
		if target.FreeName, err = freeName(v, folder, v.Query.Get("name"), false); err != nil && !fault.Is(err, fault.Conflict) {
			return err
		}
	}
	// A browser may report a refusal that comes in the middle of a body as a broken connection.
	if err := checkRoom(v, folder, amount(v, "size")-entry.Size); err != nil {
		return err
	}
	if v.Query.Has("sample") {
		if target.Received, err = received(v); err != nil {
			return err
		}
	}
	return web.Reply(v, http.StatusOK, target)
}

func checkRoom(v *web.Visit, folder drive.Path, growth int64) error {
	return v.Drive.Browse(v.Ctx, v.Caller, folder, drive.Itself, drive.Detail{Quota: true}, func(_ []string, e *drive.Entry) error {
		if e.Quota == nil {
			return nil
		}
		return e.Quota.Fit(growth)
	})
}

func pieceName(offset, size int64) string { return fmt.Sprintf("%d-%d", offset, offset+size-1) }

func received(v *web.Visit) (bytes int64, err error) {
	pieces, err := v.Drive.Chunks(v.Ctx, v.Caller, piecesName(v))
	if fault.Absent(err) {
		return 0, nil
	}
	for _, piece := range pieces {
		if piece.Name == pieceName(bytes, piece.Size) {
			bytes += piece.Size
		}
	}
	return bytes, err
}

// putOptions replaces only the version that the user agreed to replace.
func putOptions(v *web.Visit, length int64) drive.PutOptions {
	options := drive.PutOptions{Length: length, Conditions: drive.Conditions{IfNoneMatch: []string{"*"}}}
	if etag := v.Query.Get("replace"); etag != "" {
		options.Conditions = drive.Conditions{IfMatch: []string{etag}}
	}
	if seconds, err := strconv.ParseUint(v.Query.Get("modified"), 10, 32); err == nil {
		options.Modified = time.Unix(int64(seconds), 0)
	}
	return options
}

func uploaded(v *web.Visit, stored drive.Stored, err error) error {
	if fault.Is(err, fault.Precondition) {
		return fault.New(fault.Precondition, "someone changed this file meanwhile; upload it again to replace it")
	}
	if err != nil {
		return err
	}
	return web.Reply(v, http.StatusOK, uploadTarget{ETag: stored.ETag})
}

// upload streams the body into the drive.
func upload(v *web.Visit) error {
	path, err := uploadPath(v)
	if err != nil {
		return err
	}
	stored, err := v.Drive.Put(v.Ctx, v.Caller, path, v.R.Body, putOptions(v, v.R.ContentLength))
	return uploaded(v, stored, err)
}

func uploadPiece(v *web.Visit) error {
	offset, size := amount(v, "offset"), v.R.ContentLength
	if size <= 0 || offset+size > amount(v, "size") {
		return fault.New(fault.Invalid, "this piece is not part of the file")
	}
	if offset == 0 {
		if err := v.Drive.StartChunkedUpload(v.Ctx, v.Caller, piecesName(v)); err != nil && !fault.Is(err, fault.NotAllowed) {
			return err
		}
	}
	piece, err := v.Drive.StartChunk(v.Ctx, v.Caller, piecesName(v), pieceName(offset, size), size)
	if err != nil {
		return err
	}
	if _, err := piece.ReadFrom(v.R.Body); err != nil {
		return piece.Abort(err)
	}
	if _, err := piece.Commit(); err != nil {
		return err
	}
	return web.Reply(v, http.StatusOK, uploadTarget{Received: offset + size})
}

func assemblePieces(v *web.Visit) error {
	path, err := uploadPath(v)
	if err != nil {
		return err
	}
	stored, err := v.Drive.Assemble(v.Ctx, v.Caller, piecesName(v), path, putOptions(v, amount(v, "size")))
	return uploaded(v, stored, err)
}

func abandonPieces(v *web.Visit) error {
	if err := v.Drive.AbandonChunkedUpload(v.Ctx, v.Caller, piecesName(v)); err != nil && !fault.Absent(err) {
		return err
	}
	return web.Reply(v, http.StatusOK, uploadTarget{})
}

// uploadFolder makes a folder, unless it is there.
func uploadFolder(v *web.Visit) error {
	path, err := uploadPath(v)
	if err == nil {
		_, err = v.Drive.CreateFolder(v.Ctx, v.Caller, path, drive.Conditions{})
	}
	if fault.Is(err, fault.NotAllowed) {
		var there drive.Entry
		if there, err = v.Drive.Stat(v.Ctx, v.Caller, path); err == nil && !there.IsFolder {
			err = nameTaken()
		}
	}
	return uploaded(v, drive.Stored{}, err)
}
