package proof

import (
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/google/uuid"
)

// Mark identifies a checkpoint. A store has it in the checkpoint's name, so a listing is enough to compare with the log.
type Mark struct {
	TenantID uuid.UUID
	SealedAt time.Time // in UTC
	Number   int64
	Hash     [16]byte
}

// Mark returns the checkpoint's.
func (c *Checkpoint) Mark() Mark {
	return Mark{c.TenantID, time.UnixMicro(c.SealedAt.UnixMicro()).UTC(), c.Number, [16]byte(c.link())}
}

// Comparison is how a log stands to the checkpoints that the server has stored away from it.
type Comparison struct {
	Matched int         `json:"matched" doc:"Stored checkpoints whose seals the log has"`
	Newest  *time.Time  `json:"newest,omitempty" doc:"When the last of them was sealed. Later entries could be cut off unnoticed."`
	Lost    int         `json:"lost" doc:"Stored checkpoints that the log lacks, and that a recorded loss explains"`
	Losses  []Loss      `json:"losses,omitempty" doc:"The restores and accepted losses that explain them"`
	Missing *Checkpoint `json:"missing,omitempty" doc:"The oldest stored checkpoint that the log lacks with no such explanation"`
}

// Compare takes a tenant's stored marks, oldest first, and looks at all of them: a log that was cut and has grown since
// has new checkpoints that match. The losses must be genuine. read returns nil for a mark with no genuine checkpoint behind it.
func Compare(stored []Mark, inLog map[Mark]bool, losses []Loss, read func(Mark) (*Checkpoint, error)) (c Comparison, err error) {
	explained := make([]bool, len(losses))
	for _, mark := range stored {
		switch at := slices.IndexFunc(losses, func(l Loss) bool { return l.Covers(mark.SealedAt) }); {
		case inLog[mark]:
			c.Matched, c.Newest = c.Matched+1, new(mark.SealedAt)
		case at >= 0:
			if c.Lost++; !explained[at] {
				explained[at], c.Losses = true, append(c.Losses, losses[at])
			}
		case c.Missing == nil:
			if c.Missing, err = read(mark); err != nil {
				return c, err
			}
		}
	}
	return c, nil
}

// Add puts a comparison into the result of the same log's check, which it fails if a checkpoint is missing.
// last is the log's last seal.
func (v *Verification) Add(c Comparison, last *Checkpoint) {
	if v.Stored = &c; !v.OK {
		return
	}
	if m := c.Missing; m != nil {
		v.OK, v.Problem = false, Rewritten
		v.Message = fmt.Sprintf("entries up to %d were cut or changed, and sealed again", m.LastID)
		if m.Number > last.Number {
			v.Problem, v.FirstBad = TailCut, new(last.LastID+1)
			v.Message = fmt.Sprintf("the sealed log ends at entry %d, but once reached entry %d", last.LastID, m.LastID)
		}
		v.Message += fmt.Sprintf(": it lacks the stored checkpoint of %s, and no restore explains that", m.SealedAt.Format(time.RFC3339))
		return
	}
	if c.Matched == 0 {
		v.Message += "; no stored checkpoint vouches for them"
	} else {
		v.Message += fmt.Sprintf("; %s, the newest of %s", english.Plural(c.Matched, "stored checkpoint matches", "stored checkpoints match"), c.Newest.Format(time.RFC3339))
	}
	for _, loss := range c.Losses {
		v.Message += "; " + loss.String()
	}
	if c.Lost > 0 {
		v.Message += fmt.Sprintf("; %s of what was lost", english.Plural(c.Lost, "stored checkpoint is", "stored checkpoints are"))
	}
}

// Explain adds to a failure that a checkpoint which was given is of a period that is recorded as lost.
func (v *Verification) Explain(given []Checkpoint, losses []Loss) {
	if v.Problem != TailCut && v.Problem != Rewritten {
		return
	}
	for _, loss := range losses {
		if slices.ContainsFunc(given, func(c Checkpoint) bool { return loss.Covers(c.SealedAt) }) {
			v.Message += "; " + loss.String() + ", and a checkpoint that was given is of that time"
			return
		}
	}
}
