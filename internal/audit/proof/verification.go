package proof

// Problem names a kind of tampering.
type Problem string

// The problems.
const (
	Altered       Problem = "altered"
	Inserted      Problem = "inserted"
	Removed       Problem = "removed"
	SealAltered   Problem = "seal_altered"
	SealRemoved   Problem = "seal_removed"
	TailCut       Problem = "tail_cut"
	Rewritten     Problem = "rewritten"
	ExportAltered Problem = "export_altered"
)

// Verification is the result of checking a log. It stops at the first problem.
type Verification struct {
	OK       bool    `json:"ok"`
	FirstBad *int64  `json:"first_bad" doc:"Id of the first entry that is altered, inserted, removed or no longer proven; null if none, or if it cannot be told"`
	Problem  Problem `json:"problem,omitempty" enum:"altered,inserted,removed,seal_altered,seal_removed,tail_cut,rewritten,export_altered"`
	Message  string  `json:"message"`
	Entries  int64   `json:"entries" doc:"Entries that match their seals"`
	Unsealed int64   `json:"unsealed" doc:"Entries newer than the last seal"`
	Seals    int64   `json:"seals"`
	// AfterID and ThroughID bound the entries that match. Nothing outside them is vouched for.
	AfterID   int64 `json:"after_id" doc:"Entries up to this id were not checked, since the check began at a checkpoint; 0 if it began at the first"`
	ThroughID int64 `json:"through_id" doc:"The last entry found to match its seal, or after_id if none was"`
	Skipped   int64 `json:"skipped" doc:"How many entries there are up to after_id"`
	// LongestWait shows a log that was sealed afresh: its old entries have new seals.
	LongestWait int64       `json:"longest_wait_seconds" doc:"The longest that an entry waited for its seal"`
	Stored      *Comparison `json:"stored_checkpoints,omitempty" doc:"Only if the server stores checkpoints by itself"`
}
