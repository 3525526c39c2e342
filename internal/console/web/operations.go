package web

import (
	"strconv"
	"time"

	"simpan/internal/audit"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/retention"
	"simpan/internal/drive/rollback"
	"simpan/internal/drive/sharing"
)

// underWay is the notice of a change to a large folder.
type underWay struct {
	drive.Operation
	Doing   words.Text
	IsPurge bool
	// Minutes and Seconds have passed since its start.
	Minutes, Seconds string
}

func (v *Visit) underWay() ([]underWay, error) {
	operations, err := v.Drive.Operations(v.Ctx, v.Caller)
	notices := make([]underWay, len(operations))
	for i, o := range operations {
		seconds := max(int(time.Since(o.StartedAt).Seconds()), 0) // the database has a clock of its own
		notices[i] = underWay{o, doing(o.Action), o.Action == retention.ActionPurge, format.Count(seconds / 60), strconv.Itoa(seconds % 60)}
	}
	return notices, err
}

func doing(action audit.Action) words.Text {
	switch action {
	case "FILE_COPY":
		return words.Say("Copying")
	case "FILE_MOVE":
		return words.Say("Moving")
	case "FILE_RESTORE":
		return words.Say("Restoring")
	case "FILE_CLASSIFY":
		return words.Say("Changing the label")
	case "GOVERNANCE_APPROVE":
		return words.Say("Carrying out an approved request")
	case retention.ActionPurge:
		return words.Say("Destroying")
	case rollback.ActionRollBack:
		return words.Say("Rolling back")
	case sharing.ActionHandOver:
		return words.Say("Handing files over")
	}
	return words.Say("Changing")
}

// showOperations gives the notices alone, with which the script keeps a page's own fresh.
func showOperations(v *Visit) (err error) {
	f := v.partFrame()
	if f.UnderWay, err = v.underWay(); err != nil {
		return err
	}
	return render(f, "operations", struct{}{})
}
