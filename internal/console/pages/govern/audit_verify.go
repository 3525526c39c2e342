package govern

import (
	"bytes"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/page"
)

const checkpointBytes = 64 << 10

// loadVerification reports the last checks, since a new one reads the whole log.
// One that began at a checkpoint does not displace a failure, which may lie in what it skipped.
func loadVerification(v *web.Visit, p *auditPage) error {
	if seal, err := v.Audit.Checkpoint(v.Ctx, v.Caller); err == nil { // a log whose seals are damaged must still be readable
		p.Seal = &seal
	}
	checks, err := v.Audit.List(v.Ctx, v.Caller, audit.Filter{Action: string(audit.LogVerify)}, page.Request{Limit: 1000})
	for _, check := range checks.Items {
		switch partial := check.Outcome == audit.Success && check.Details.Range != ""; {
		case partial && p.LastPartial == nil:
			p.LastPartial = &check
		case !partial && check.Outcome != audit.Denied:
			p.LastVerified = &check
			return err
		}
	}
	return err
}

func verifyAudit(v *web.Visit) error {
	return verifyStep(v, audit.VerifyRequest{Cursor: v.Form.Text("cursor")})
}

func verifyFromCheckpoint(v *web.Visit) error {
	file := v.Form.ChosenFile()
	if v.Form.Err != nil {
		return v.Form.Err
	}
	from, err := proof.ReadCheckpoint(bytes.NewReader(file))
	if err == nil {
		err = from.Vouches(v.Caller.Tenant.ID, v.Audit.PublicKey())
	}
	if err != nil {
		return fault.InField("file", "this is not a checkpoint of this audit log")
	}
	return verifyStep(v, audit.VerifyRequest{From: &from})
}

// verifyStep ends the verification, or shows how far it has come on a page that asks for the next step.
func verifyStep(v *web.Visit, r audit.VerifyRequest) error {
	progress, err := v.Audit.VerifyStep(v.Ctx, v.Caller, r)
	switch result := progress.Result; {
	case err != nil:
		return err
	case result == nil:
		return web.Show(v, "audit_progress", progress)
	case !result.OK:
		return fault.New(fault.Conflict, result.Message)
	case result.AfterID > 0:
		return v.Done(nil, "/audit", words.Say("Every sealed entry after the checkpoint matches its seal. Those before it were not checked."))
	}
	return v.Done(nil, "/audit", words.Say("Every sealed entry matches its seal."))
}
