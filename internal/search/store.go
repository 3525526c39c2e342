package search

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"simpan/internal/document"
	"simpan/internal/search/passages"
	"simpan/internal/search/words"
	"simpan/internal/tenancy/keys"
)

// mostKeys bounds what one document adds to the index. A row of a ledger has some 30 keys, and a page of prose 600.
const mostKeys = 5_000_000

// indexedText is a document's text in the form in which it is stored.
type indexedText struct {
	passages []indexedPassage
	problem  document.Problem
	// marks lead to the entries of its files. If it has too many keys for that, they are everyWord, and bitmap holds the keys.
	marks  string
	bitmap []byte
}

type indexedPassage struct {
	text string
	// hashes are those of its keys, separated by spaces.
	hashes string
}

func indexText(tenant *keys.Tenant, found document.Result) indexedText {
	text, marks, count := indexedText{problem: found.Problem}, map[string]struct{}{}, 0
	var unmapped []hash
	for passage := range passages.Of(found.Text) {
		if count > mostKeys {
			text.problem = cmp.Or(text.problem, document.TooLarge)
			break
		}
		var lexemes []string
		for key := range words.Keys(passage) {
			h := hashOf(tenant, key.Text)
			lexeme := h.String()
			if key.Root {
				lexeme += rootSign
			}
			if unmapped, lexemes = append(unmapped, h), append(lexemes, lexeme); len(marks) <= mostWordMarks {
				marks[" "+wordMark(h)] = struct{}{}
			}
		}
		if len(marks) > mostWordMarks {
			text.setBits(unmapped)
			unmapped = unmapped[:0]
		}
		// Sorted, so that not even a log of statements shows the order of the words.
		slices.Sort(lexemes)
		if count += len(lexemes); lexemes != nil {
			text.passages = append(text.passages, indexedPassage{passage, strings.Join(lexemes, " ")})
		}
	}
	if text.bitmap == nil {
		text.marks = strings.Join(slices.Sorted(maps.Keys(marks)), "")
	}
	return text
}

func (text *indexedText) setBits(hashes []hash) {
	if text.bitmap == nil {
		text.marks, text.bitmap = " "+everyWord, make([]byte, bitmapBytes)
	}
	for _, h := range hashes {
		for _, bit := range h.bits() {
			text.bitmap[bit/8] |= 1 << (bit % 8)
		}
	}
}

// queueText adds the statements that replace a blob's text, end its claim, and have its files' entries follow.
func queueText(batch *pgx.Batch, tenant *keys.Tenant, due dueText, text indexedText) {
	// A purge then either comes first, and nothing is stored, or waits and takes the passages along.
	batch.Queue(`SELECT FROM blobs WHERE id = $1 FOR KEY SHARE`, due.blob)
	batch.Queue(`DELETE FROM search_passages WHERE blob_id = $1`, due.blob)
	for i, passage := range text.passages {
		number := int32(i)
		sealed := passages.Seal(tenant, due.blob, number, passage.text)
		batch.Queue(`INSERT INTO search_passages (id, blob_id, tenant_id, number, last, keys, key_generation, sealed_text)
			SELECT $1, id, tenant_id, $3, $4, array_to_tsvector(string_to_array($5, ' ')), $6, $7 FROM blobs WHERE id = $2`,
			passages.ID(due.blob, number), due.blob, number, i == len(text.passages)-1, passage.hashes, sealed.Generation, sealed.Bytes)
	}
	// Without the lock, an entry that is being written could miss both the marks and the queue.
	batch.Queue(`SELECT pg_advisory_xact_lock($1)`, int64(indexLock))
	batch.Queue(`INSERT INTO search_queue AS q (file_id, priority, deep)
		SELECT file_id, `+lastChange+`, false FROM search_entries WHERE blob_id = $1`+mergeIntoQueue, due.blob)
	batch.Queue(`UPDATE search_texts SET due_at = NULL, scan_at = CASE WHEN $5 THEN clock_timestamp() END, read_at = clock_timestamp(),
		problem = nullif($2, ''), marks = $3, bitmap = $4, words = NULL WHERE blob_id = $1`,
		due.blob, text.problem, text.marks, text.bitmap, text.problem == document.NeedsOCR)
	// The last file with this content may have gone meanwhile.
	batch.Queue(`DELETE FROM search_passages WHERE blob_id = $1 AND NOT EXISTS (SELECT FROM search_texts WHERE blob_id = $1)`, due.blob)
}
