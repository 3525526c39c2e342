package proof

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// VerifyExport checks an export with a public key, and against checkpoints taken before it.
// An error means that the check could not be made.
func VerifyExport(r io.Reader, key ed25519.PublicKey, kept ...Checkpoint) (Header, Verification, error) {
	var export Outline
	result, err := export.Verify(r, key, kept...)
	return export.Header, result, err
}

// Verify is VerifyExport, and fills in the outline.
func (o *Outline) Verify(r io.Reader, key ed25519.PublicKey, kept ...Checkpoint) (result Verification, err error) {
	if o.Header, result, err = o.verify(r, key, kept); err == nil {
		result.Explain(kept, o.Losses)
	}
	return result, err
}

func (o *Outline) verify(r io.Reader, key ed25519.PublicKey, kept []Checkpoint) (Header, Verification, error) {
	in := exportReader{decoder: jsontext.NewDecoder(asUTF8(r))}
	header, err := in.header()
	if err == nil {
		err = header.checkableWith(key, kept)
	}
	if err != nil {
		return header, Verification{}, err
	}
	o.Header = header
	checker, shown := NewChecker(header.TenantID, key, header.Whole, kept...), newTranscript(&header)
	var end *ending
	for !checker.Done() {
		next, err := in.next()
		switch {
		case errors.Is(err, io.EOF) && end != nil:
			return header, end.conclude(checker, shown, key), nil
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			checker.endSeal()
			checker.fail(TailCut, nil, "the export is cut short after %d entries: its signed last line is missing", shown.entries)
			return header, checker.Result(), nil
		case err != nil:
			return header, Verification{}, err
		case end != nil || next.Export != nil:
			checker.fail(ExportAltered, nil, "record %d was added to the export; check each export by itself", in.records)
			return header, checker.Result(), nil
		case next.End != nil:
			end = next.End
		case next.Seal != nil:
			o.seal(next.Seal)
			shown.seal(next.Seal)
			checker.Seal(next.Seal)
		default:
			o.entry(next.Entry, key)
			shown.entry(next.Entry)
			checker.Entry(next.Entry)
		}
	}
	return header, checker.Result(), nil
}

func (e *ending) conclude(checker *Checker, shown *transcript, key ed25519.PublicKey) Verification {
	checker.endSeal()
	switch {
	case e.Entries != shown.entries:
		checker.fail(ExportAltered, nil, "the export was made with %d entries and now has %d", e.Entries, shown.entries)
	case !ed25519.Verify(key, shown.message(), e.Signature):
		checker.fail(ExportAltered, nil, "the export is not as it was signed: its header, an unsealed entry or a name beside an id was changed")
	}
	return checker.Result()
}

func (h *Header) checkableWith(key ed25519.PublicKey, kept []Checkpoint) error {
	switch {
	case h.Version != exportVersion:
		return fmt.Errorf("the export has version %d; this program reads version %d", h.Version, exportVersion)
	case len(key) != ed25519.PublicKeySize || !bytes.Equal(h.PublicKey, key):
		return errors.New("the export was not signed with this public key")
	case len(kept) > 0 && !h.Whole:
		return errors.New("a checkpoint is checked against a whole export, and this one is filtered; give only the public key")
	}
	for _, c := range kept {
		if err := c.Vouches(h.TenantID, key); err != nil {
			return err
		}
		if c.SealedAt.After(h.ExportedAt) {
			return errors.New("the checkpoint is newer than the export; give an older one, or only the public key")
		}
	}
	return nil
}

// exportReader reads strictly: a field that no hash covers, or one given twice, could show other tools a forgery.
type exportReader struct {
	decoder *jsontext.Decoder
	records int
}

func (r *exportReader) header() (Header, error) {
	first, err := r.next()
	switch {
	case errors.Is(err, io.EOF):
		return Header{}, errors.New("the export is empty")
	case err != nil:
		return Header{}, fmt.Errorf("not an export in JSON Lines (one in CSV cannot be verified): %w", err)
	case first.Export == nil:
		return Header{}, errors.New(`the export's first line, which starts {"export":, is missing`)
	}
	return *first.Export, nil
}

func (r *exportReader) next() (line, error) {
	var l line
	r.records++
	if err := json.UnmarshalDecode(r.decoder, &l, json.RejectUnknownMembers(true)); err != nil {
		return l, fmt.Errorf("record %d cannot be read; an export must stay JSON, in UTF-8 or UTF-16: %w", r.records, err)
	}
	if number(l.Export != nil)+number(l.Seal != nil)+number(l.End != nil)+number(l.Entry != nil) != 1 {
		return l, fmt.Errorf("record %d is not a header, a seal, an entry or the end", r.records)
	}
	return l, nil
}
