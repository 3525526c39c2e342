package govern

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/page"
)

func auditRoutes(rs web.Routes) {
	rs.Get("/audit", showAudit)
	rs.Get("/audit/{entry}/files", showAuditFiles)
	rs.Get("/audit/export", exportAudit)
	rs.Get("/audit/checkpoint", downloadCheckpoint)
	rs.Post("/audit/verify", verifyAudit, showAudit)
	rs.PostFile("/audit/verify/from", checkpointBytes, verifyFromCheckpoint, showAudit)
}

type auditPage struct {
	page.Of[audit.Record]
	Filter string
	// Whole is true for a reader of everyone's entries, who alone can have them verified.
	Whole bool
	Seal  *proof.Checkpoint
	// LastPartial is a later verification that found nothing, but began at a checkpoint.
	LastVerified, LastPartial *audit.Record
}

// auditFilter reads the filter from the address, which may have one other parameter.
func auditFilter(v *web.Visit, other string) (f audit.Filter, err error) {
	known := append(strings.Fields("file_id owner owner_id path copies user user_id action outcome from to"), other)
	if err := audit.CheckQuery(v.R.URL.RawQuery, known); err != nil {
		return f, err
	}
	get := v.Filter
	f = audit.Filter{FileID: get("file_id"), Path: v.Query.Get("path"), Action: get("action"), Outcome: get("outcome"), From: get("from"), To: get("to")}
	if f.Copies, err = strconv.ParseBool(cmp.Or(get("copies"), "false")); err != nil {
		return f, fault.InField("copies", "is neither true nor false")
	}
	if f.OwnerID, err = filteredUser(v, "owner"); err != nil {
		return f, err
	}
	f.UserID, err = filteredUser(v, "user")
	return f, err
}

// filteredUser gives the id of a user whom the address names by email in a field, or by id beside it.
func filteredUser(v *web.Visit, field string) (string, error) {
	email, id := v.Filter(field), v.Filter(field+"_id")
	if email == "" {
		return id, nil
	}
	user, err := v.UserByEmail(field, email)
	if err == nil && id != "" && !strings.EqualFold(id, user.ID.String()) {
		err = fault.InField(field, "the list is already filtered by someone else; clear the filters first")
	}
	return user.ID.String(), err
}

func showAudit(v *web.Visit) error {
	p := auditPage{Whole: v.Caller.MayReadWholeAudit().OK()}
	filter, err := auditFilter(v, "cursor")
	if p.Filter = filter.String(); err == nil {
		p.Of, err = v.Audit.List(v.Ctx, v.Caller, filter, v.Paging())
	}
	if err := v.KeepFilter(err); err != nil {
		return err
	}
	if p.Whole {
		if err := loadVerification(v, &p); err != nil {
			return err
		}
	}
	return web.Show(v, "audit", p)
}

type auditFilesPage struct {
	page.Of[audit.ReachedFile]
	Entry audit.Record
}

func showAuditFiles(v *web.Visit) error {
	id, err := strconv.ParseInt(v.R.PathValue("entry"), 10, 64)
	if err != nil {
		return web.NoSuchPage(v)
	}
	if err := audit.CheckQuery(v.R.URL.RawQuery, []string{"cursor"}); err != nil {
		return err
	}
	var p auditFilesPage
	if p.Entry, err = v.Audit.Get(v.Ctx, v.Caller, id); err != nil {
		return err
	}
	if p.Of, err = v.Audit.Files(v.Ctx, v.Caller, id, v.Paging()); err != nil {
		return err
	}
	return web.Show(v, "audit_files", p)
}

func exportAudit(v *web.Visit) error {
	filter, err := auditFilter(v, "format")
	if err != nil {
		return err
	}
	export, err := v.Audit.Export(v.Ctx, v.Caller, filter, cmp.Or(v.Query.Get("format"), "jsonl"))
	if err != nil {
		return err
	}
	return v.SendExport(export.FileName, export.ContentType, export.Stream)
}

func downloadCheckpoint(v *web.Visit) error {
	checkpoint, err := v.Audit.Checkpoint(v.Ctx, v.Caller)
	if err != nil {
		return err
	}
	v.Attach(format.Join("checkpoint-", checkpoint.Number, ".json"), "application/json")
	return web.Reply(v, http.StatusOK, checkpoint)
}

// actionNames puts the actions on files into words, and suggests them as filters.
func actionNames() map[audit.Action]words.Text {
	return map[audit.Action]words.Text{
		"AUTH_LOGIN": words.Say("Signed in"), "AUTH_LOGOUT": words.Say("Signed out"),
		"FILE_UPLOAD": words.Say("Uploaded"), "FILE_DOWNLOAD": words.Say("Downloaded"), "FILE_UPDATE": words.Say("Changed properties"),
		"FILE_EXCERPT":  words.Say("Saw an excerpt in a search"),
		"FILE_VIEW":     words.Say("Viewed a page"),
		"FILE_SCHEDULE": words.Say("Changed the schedule"),
		"FILE_COPY":     words.Say("Copied"), "FILE_MOVE": words.Say("Moved or renamed"), "FOLDER_CREATE": words.Say("Created a folder"),
		"FILE_DELETE": words.Say("Moved to the trash"), "FILE_RESTORE": words.Say("Restored from the trash"), "FILE_PURGE": words.Say("Destroyed"),
		"FILE_CLASSIFY": words.Say("Changed the label"), "FILES_HAND_OVER": words.Say("Handed files over"),
		"VERSION_RESTORE": words.Say("Restored a version"), "VERSION_PURGE": words.Say("Destroyed a version"),
		"FILE_LEFT_BACKUPS": words.Say("Left the last backup"),
		"SHARE_CREATE":      words.Say("Shared"), "SHARE_DELETE": words.Say("Ended a share"),
		"FAVORITE_ADD": words.Say("Added to favourites"), "FAVORITE_REMOVE": words.Say("Removed from favourites"),
		"WEBDAV_LOCK": words.Say("Opened for editing"), "WEBDAV_UNLOCK": words.Say("Finished editing"),
		"EDIT_LINK_CREATE": words.Say("Made a link for Office"), "EDIT_LINK_END": words.Say("Ended a link for Office"),
		"SPACE_CREATE": words.Say("Created a space"), "SPACE_UPDATE": words.Say("Changed a space"),
		"SPACE_MEMBER_SET": words.Say("Set a member's role"), "SPACE_MEMBER_REMOVE": words.Say("Removed a member"),
		"TOKEN_CREATE": words.Say("Made an app password"), "PASSKEY_ADD": words.Say("Added a passkey"),
		"TOTP_ADD": words.Say("Added an authenticator app"), "SECOND_FACTOR_RESET": words.Say("Reset a second factor"),
		"GOVERNANCE_REQUEST": words.Say("Filed a request"), "GOVERNANCE_CANCEL": words.Say("Withdrew a request"),
		"GOVERNANCE_APPROVE": words.Say("Approved a request"), "GOVERNANCE_REJECT": words.Say("Rejected a request"),
		"GOVERNANCE_EXPIRE": words.Say("A request expired"), "FOLDER_ROLLBACK": words.Say("Rolled a folder back"),
		"FILE_LOCK": words.Say("Placed a legal hold"), "FILE_UNLOCK": words.Say("Lifted a lock"), "ACCESS_REVIEW": words.Say("Reviewed access"),
		"USER_CREATE": words.Say("Created a user"), "USER_UPDATE": words.Say("Changed a user"),
	}
}

// actionName is an action in words, or its code if it has none.
func actionName(action audit.Action) words.Text {
	return cmp.Or(actionNames()[action], words.Text{English: string(action)})
}
