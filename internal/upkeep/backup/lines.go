package backup

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"sync"

	"simpan/blobstore"
)

// lines is a blob of text, compressed with gzip. Without rows there is no blob.
type lines struct {
	Rows   int64  `json:"rows"`
	Object string `json:"object"`
	Offset int64  `json:"offset"`
	Size   int64  `json:"size"`
	Key    []byte `json:"key"`
}

// Each takes a megabyte, which is more than most tables do.
var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return compressor
}}

// storeLines stores what write gives it, under a new key.
func storeLines(ctx context.Context, store *blobstore.Store, write func(io.Writer) (rows int64, err error)) (lines, error) {
	blob := store.Create(ctx, blobstore.CreateOptions{SizeHint: -1})
	defer blob.Abort()
	compressed := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressed)
	compressed.Reset(blob)
	buffered := bufio.NewWriterSize(compressed, 64<<10)
	rows, err := write(buffered)
	if err := cmp.Or(err, buffered.Flush(), compressed.Close()); err != nil || rows == 0 {
		return lines{}, err
	}
	ref, err := blob.Commit()
	return lines{rows, ref.Object, ref.Offset, ref.Size, ref.Key[:]}, err
}

func (l lines) ref() blobstore.Ref {
	ref := blobstore.Ref{Object: l.Object, Offset: l.Offset, Size: l.Size}
	copy(ref.Key[:], l.Key)
	return ref
}

// read hands the text to use. Encryption has authenticated every byte that use gets.
func (l lines) read(ctx context.Context, store *blobstore.Store, seen io.Writer, use func(io.Reader) error) error {
	blob, err := store.Open(ctx, l.ref(), 0, l.Size)
	if err != nil {
		return err
	}
	defer blob.Close()
	text, err := gzip.NewReader(io.TeeReader(blob, seen))
	if err != nil {
		return err
	}
	return use(text)
}

// readBack fails unless all of the blob decrypts.
func (l lines) readBack(ctx context.Context, store *blobstore.Store) error {
	return l.read(ctx, store, io.Discard, func(text io.Reader) error {
		_, err := io.Copy(io.Discard, text)
		return err
	})
}

// each visits the lines of a blob whose lines are short.
func (l lines) each(ctx context.Context, store *blobstore.Store, visit func(line string) error) error {
	return l.read(ctx, store, io.Discard, func(text io.Reader) error {
		for buffered := bufio.NewReader(text); ; {
			line, err := buffered.ReadString('\n')
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err == nil {
				err = visit(line[:len(line)-1])
			}
			if err != nil {
				return err
			}
		}
	})
}
