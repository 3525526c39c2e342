package admin

import (
	"context"
	"mime"
	"net/http"

	"simpan/internal/caller"
	"simpan/internal/identity"
)

type staffImportInput struct {
	DryRun       bool   `query:"dry_run" doc:"Report what would happen, and change nothing"`
	AllowRenames bool   `query:"allow_renames" doc:"Let a row change both the email and the name of the account with its staff number"`
	RawBody      []byte `contentType:"text/csv"`
}

type staffImportOutput struct {
	Status int
	Body   identity.ImportReport
}

func (a *API) serveStaffImport(people *identity.Service) {
	op := operation("Users", "POST /users/import", "Create and update users from a staff list, all or nothing")
	op.MaxBodyBytes = identity.MaxImportBytes
	route(a, op, func(ctx context.Context, c *caller.Caller, in *staffImportInput) (*staffImportOutput, error) {
		_, parameters, _ := mime.ParseMediaType(exchangeOf(ctx).r.Header.Get("Content-Type")) // then the content decides
		report, err := people.ImportStaff(ctx, c, identity.StaffImport{
			CSV: in.RawBody, Charset: parameters["charset"], DryRun: in.DryRun, AllowRenames: in.AllowRenames})
		if len(report.Errors) > 0 && !in.DryRun {
			return &staffImportOutput{http.StatusUnprocessableEntity, report}, err
		}
		return &staffImportOutput{http.StatusOK, report}, err
	})
}
