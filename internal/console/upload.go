package console

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

// The script sends a small file whole, and a large one in pieces, from which it goes on after a break.
// Every address has the folder's path, and the file's name, size, time and a sample of its content.
func (rs routes) uploadRoutes() {
	rs.script("GET /upload", checkUpload)
	rs.script("PUT /upload", upload)
	rs.script("PUT /upload/pieces", uploadPiece)
	rs.script("DELETE /upload/pieces", abandonPieces)
	rs.script("POST /upload/pieces", assemblePieces)
	rs.script("POST /upload/folder", uploadFolder)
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

func (v *visit) uploadPath() (drive.Path, error) {
	return v.pathIn(v.folderPath(), v.query.Get("name"))
}

// amount is a number in the address. One that is absent or malformed is 0.
func (v *visit) amount(name string) int64 {
	n, _ := strconv.ParseUint(v.query.Get(name), 10, 62)
	return int64(n)
}

// piecesName is the same whenever the same file is sent to the same place, so even a new page finds what has arrived.
func (v *visit) piecesName() string {
	q := v.query
	return fmt.Sprintf("console-%x", sha256.Sum256(fmt.Appendf(nil, "%q", []string{v.folderPath(), q.Get("name"), q.Get("size"), q.Get("modified"), q.Get("sample")})))
}

// checkUpload lets the script ask before it replaces a file, and before it has sent any of it.
func checkUpload(v *visit) error {
	path, err := v.uploadPath()
	if err != nil {
		return err
	}
	folder := path
	folder.Names = path.Names[:max(len(path.Names)-1, 0)]
	var target uploadTarget
	entry, err := v.Drive.Stat(v.ctx, v.c, path)
	switch {
	case fault.Absent(err):
	case err != nil:
		return err
	case entry.IsFolder:
		return nameTaken()
	default:
		target.ETag, target.Same = entry.ETag(), entry.Size == v.amount("size") && entry.Modified.Unix() == v.amount("modified")
		if target.FreeName, err = v.freeName(folder, v.query.Get("name"), false); err != nil && !fault.Is(err, fault.Conflict) {
			return err
		}
	}
	// A browser may report a refusal that comes in the middle of a body as a broken connection.
	if err := v.checkRoom(folder, v.amount("size")-entry.Size); err != nil {
		return err
	}
	if v.query.Has("sample") {
		if target.Received, err = v.received(); err != nil {
			return err
		}
	}
	return reply(v, http.StatusOK, target)
}

func (v *visit) checkRoom(folder drive.Path, growth int64) error {
	return v.Drive.Browse(v.ctx, v.c, folder, drive.Itself, drive.Detail{Quota: true}, func(_ []string, e *drive.Entry) error {
		if e.Quota == nil {
			return nil
		}
		return e.Quota.Fit(growth)
	})
}

func pieceName(offset, size int64) string { return fmt.Sprintf("%d-%d", offset, offset+size-1) }

func (v *visit) received() (bytes int64, err error) {
	pieces, err := v.Drive.Chunks(v.ctx, v.c, v.piecesName())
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
func (v *visit) putOptions(length int64) drive.PutOptions {
	options := drive.PutOptions{Length: length, Conditions: drive.Conditions{IfNoneMatch: []string{"*"}}}
	if etag := v.query.Get("replace"); etag != "" {
		options.Conditions = drive.Conditions{IfMatch: []string{etag}}
	}
	if seconds, err := strconv.ParseUint(v.query.Get("modified"), 10, 32); err == nil {
		options.Modified = time.Unix(int64(seconds), 0)
	}
	return options
}

func (v *visit) uploaded(stored drive.Stored, err error) error {
	if fault.Is(err, fault.Precondition) {
		return fault.New(fault.Precondition, "someone changed this file meanwhile; upload it again to replace it")
	}
	if err != nil {
		return err
	}
	return reply(v, http.StatusOK, uploadTarget{ETag: stored.ETag})
}

// upload streams the body into the drive.
func upload(v *visit) error {
	path, err := v.uploadPath()
	if err != nil {
		return err
	}
	return v.uploaded(v.Drive.Put(v.ctx, v.c, path, v.r.Body, v.putOptions(v.r.ContentLength)))
}

func uploadPiece(v *visit) error {
	offset, size := v.amount("offset"), v.r.ContentLength
	if size <= 0 || offset+size > v.amount("size") {
		return fault.New(fault.Invalid, "this piece is not part of the file")
	}
	if offset == 0 {
		if err := v.Drive.StartChunkedUpload(v.ctx, v.c, v.piecesName()); err != nil && !fault.Is(err, fault.NotAllowed) {
			return err
		}
	}
	piece, err := v.Drive.StartChunk(v.ctx, v.c, v.piecesName(), pieceName(offset, size), size)
	if err != nil {
		return err
	}
	if _, err := piece.ReadFrom(v.r.Body); err != nil {
		return piece.Abort(err)
	}
	if _, err := piece.Commit(); err != nil {
		return err
	}
	return reply(v, http.StatusOK, uploadTarget{Received: offset + size})
}

func assemblePieces(v *visit) error {
	path, err := v.uploadPath()
	if err != nil {
		return err
	}
	return v.uploaded(v.Drive.Assemble(v.ctx, v.c, v.piecesName(), path, v.putOptions(v.amount("size"))))
}

func abandonPieces(v *visit) error {
	if err := v.Drive.AbandonChunkedUpload(v.ctx, v.c, v.piecesName()); err != nil && !fault.Absent(err) {
		return err
	}
	return reply(v, http.StatusOK, uploadTarget{})
}

// uploadFolder makes a folder, unless it is there.
func uploadFolder(v *visit) error {
	path, err := v.uploadPath()
	if err == nil {
		_, err = v.Drive.CreateFolder(v.ctx, v.c, path, drive.Conditions{})
	}
	if fault.Is(err, fault.NotAllowed) {
		var there drive.Entry
		if there, err = v.Drive.Stat(v.ctx, v.c, path); err == nil && !there.IsFolder {
			err = nameTaken()
		}
	}
	return v.uploaded(drive.Stored{}, err)
}
