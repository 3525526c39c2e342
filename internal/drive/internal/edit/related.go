package edit

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

const (
	// formerNeighbours is what has left folder $1 in the last day.
	formerNeighbours = `SELECT file_id AS id, name_key, f.* FROM vacancies,
		LATERAL (SELECT classification, veil, temporary, is_folder, parent_id <> $1 AS departed FROM files WHERE id = file_id LIMIT 1) f
		WHERE parent_id = $1 AND vacated_at > now() - interval '1 day'`
	liveNeighbours = `SELECT id, name_key, classification, veil, temporary, is_folder, false AS departed FROM files WHERE parent_id = $1 AND deleted_at IS NULL`
	// neighbours is both, as far as level $2 sees them.
	neighbours = `(SELECT * FROM (` + liveNeighbours + ` UNION ALL ` + formerNeighbours + `) found WHERE greatest(classification, veil) <= $2) neighbours`
)

type neighbour struct {
	ID        uuid.UUID
	Key       string
	Level     int16
	Temporary bool
	Departed  bool
}

const neighbourColumns = `id, name_key, greatest(classification, veil) AS level, temporary, departed`

// queueRelativesOf finds the files in a folder that a name is related to, and that the caller sees.
func queueRelativesOf(ch *txn.Change, folder uuid.UUID, name string, use func([]neighbour)) {
	related := paths.RelativesOf(name)
	low, high := related.Ranges()
	if low == nil {
		return
	}
	txn.Gather(ch.Queue(`SELECT found.* FROM unnest($3::text[], $4::text[]) wanted (low, high),
		LATERAL (SELECT `+neighbourColumns+` FROM `+neighbours+` WHERE name_key BETWEEN low AND high AND NOT is_folder OFFSET 0) found`,
		folder, int16(ch.Caller.Ceiling()), low, high), func(found []neighbour) {
		use(slices.DeleteFunc(found, func(n neighbour) bool { return n.Key == paths.Key(name) || !related.Include(n.Key) }))
	})
}

// queueRelatives has a new file start at the label of those that its name is related to.
func queueRelatives(ch *txn.Change, target *rules.Target) {
	if !target.ForFolder {
		queueRelativesOf(ch, target.Parent().ID, target.Name, func(found []neighbour) { takeAfter(target, found) })
	}
}

// queueSidecarsDocument does the same for a sidecar, which has one document, and that may be a folder.
func queueSidecarsDocument(ch *txn.Change, target *rules.Target) {
	key := paths.Key(target.Name)
	document, _ := paths.DocumentOf(key)
	sql := `SELECT ` + neighbourColumns + ` FROM ` + neighbours + ` WHERE name_key = $3`
	if strings.HasPrefix(key, "~$") {
		// The name may lack the document's first one or two characters. The index files_name_end finds those.
		sql += ` UNION ALL SELECT ` + neighbourColumns + ` FROM (SELECT f.* FROM unnest(ARRAY[$3, substr($3, 2)]) ending, LATERAL (
				SELECT id, name_key, classification, veil, temporary, is_folder, false AS departed FROM files WHERE uuid_send(parent_id) = uuid_send($1)
					AND substr(name_key, 3) = ending AND length(name_key) > 2 AND deleted_at IS NULL AND NOT is_folder OFFSET 0) f
			UNION ALL ` + formerNeighbours + `) found WHERE $3 IN (substr(name_key, 2), substr(name_key, 3)) AND greatest(classification, veil) <= $2`
	}
	txn.Gather(ch.Queue(sql, target.Parent().ID, int16(ch.Caller.Ceiling()), document), func(found []neighbour) { takeAfter(target, found) })
}

func takeAfter(target *rules.Target, relatives []neighbour) {
	for _, n := range relatives {
		if Suggest(target, policy.Level(n.Level)); !n.Temporary {
			target.Relatives = append(target.Relatives, n.ID)
			if n.Departed {
				target.Departed = append(target.Departed, n.ID)
			}
		}
	}
}

// followRelatives has a deleted file follow the documents that it is named after: it may be what a broken save left.
func followRelatives(ch *txn.Change, n *tree.Node) error {
	var departed []uuid.UUID
	queueRelativesOf(ch, n.ParentID, n.Name, func(found []neighbour) {
		for _, relative := range found {
			if !relative.Temporary && policy.Level(relative.Level) <= n.Level() {
				if MarkLeftover(ch, n.ID, relative.ID); relative.Departed {
					departed = append(departed, relative.ID)
				}
			}
		}
	})
	if err := ch.Send(); err != nil {
		return err
	}
	return requireLocksOn(ch, departed)
}
