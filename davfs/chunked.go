package davfs

import (
	"context"
	"net/http"
	"strings"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

// serveChunked serves Nextcloud's upload in pieces: MKCOL a folder, PUT the pieces into it, and MOVE its .file to the destination.
func (x *exchange) serveChunked(t target) error {
	upload, piece, isPiece := strings.Cut(t.rest, "/")
	switch method := x.r.Method; {
	case upload == "":
		return x.serveStub(target{})
	case !isPiece && method == "MKCOL":
		return x.answerEmpty(http.StatusCreated, x.drive.StartChunkedUpload(x.ctx, x.c, upload))
	case !isPiece && method == http.MethodDelete:
		return x.answerEmpty(http.StatusNoContent, x.drive.AbandonChunkedUpload(x.ctx, x.c, upload))
	case !isPiece && method == "PROPFIND":
		return x.listPieces(upload)
	case piece == ".file" && method == "MOVE":
		return x.assemble(upload)
	case isPiece && piece != ".file" && method == http.MethodPut:
		return x.putPiece(upload, piece)
	}
	return errUnknownMethod
}

func (x *exchange) listPieces(upload string) error {
	chunks, err := x.drive.Chunks(x.ctx, x.c, upload)
	if err != nil {
		return err
	}
	pieces := make([]drive.Entry, len(chunks))
	for i, chunk := range chunks {
		pieces[i] = drive.Entry{Name: chunk.Name, Size: chunk.Size}
	}
	return x.listPlainly(pieces)
}

func (x *exchange) putPiece(upload, piece string) error {
	// rclone repeats the whole file's checksum on each piece, so here only the form of the request counts.
	if _, err := x.putOptions(); err != nil {
		return err
	}
	u, err := x.drive.StartChunk(x.ctx, x.c, upload, piece, x.r.ContentLength)
	if err != nil {
		return err
	}
	if _, err := u.ReadFrom(x.r.Body); err != nil {
		return u.Abort(err)
	}
	_, err = u.Commit()
	return x.answerEmpty(http.StatusCreated, err)
}

func (x *exchange) assemble(upload string) error {
	destination, err := x.destination()
	if err != nil {
		return err
	}
	if x.path, err = x.resolveURL(destination); err != nil {
		return err
	}
	if x.conditions, err = x.readConditions(); err != nil {
		return err
	}
	options, err := x.putOptions()
	if err != nil {
		return err
	}
	if options.Length, err = x.announcedLength("OC-Total-Length"); err != nil {
		return err
	}
	if err := x.honourOverwrite(&options.Conditions); err != nil {
		return err
	}
	// A client that tires of waiting for a large file finds it there when it asks again.
	stored, err := x.drive.Assemble(context.WithoutCancel(x.ctx), x.c, upload, x.path, options)
	if fault.Is(err, fault.Locked) && x.client == rclone {
		// rclone takes 423 here for "still merging", and a 404 after that for success.
		return fault.New(fault.Denied, fault.Of(err).Message)
	}
	if err == nil {
		x.answerStored(stored)
	}
	return err
}
