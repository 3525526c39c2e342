package console

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/page"
)

func (rs routes) auditRoutes() {
	rs.get("/audit", showAudit)
	rs.get("/audit/{entry}/files", showAuditFiles)
	rs.get("/audit/export", exportAudit)
	rs.get("/audit/checkpoint", downloadCheckpoint)
	rs.post("/audit/verify", verifyAudit, showAudit)
	rs.postFile("/audit/verify/from", checkpointBytes, verifyFromCheckpoint, showAudit)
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
func (v *visit) auditFilter(other string) (f audit.Filter, err error) {
	known := append(strings.Fields("file_id owner owner_id path copies user user_id action outcome from to"), other)
	if err := audit.CheckQuery(v.r.URL.RawQuery, known); err != nil {
		return f, err
	}
	get := v.filter
	f = audit.Filter{FileID: get("file_id"), Path: v.query.Get("path"), Action: get("action"), Outcome: get("outcome"), From: get("from"), To: get("to")}
	if f.Copies, err = strconv.ParseBool(cmp.Or(get("copies"), "false")); err != nil {
		return f, fault.InField("copies", "is neither true nor false")
	}
	if f.OwnerID, err = v.filteredUser("owner"); err != nil {
		return f, err
	}
	f.UserID, err = v.filteredUser("user")
	return f, err
}

// filteredUser gives the id of a user whom the address names by email in a field, or by id beside it.
func (v *visit) filteredUser(field string) (string, error) {
	email, id := v.filter(field), v.filter(field+"_id")
	if email == "" {
		return id, nil
	}
	user, err := v.userByEmail(field, email)
	if err == nil && id != "" && !strings.EqualFold(id, user.ID.String()) {
		err = fault.InField(field, "the list is already filtered by someone else; clear the filters first")
	}
	return user.ID.String(), err
}

func (v *visit) userByEmail(field, email string) (identity.User, error) {
	found, err := v.People.Users(v.ctx, v.c, identity.UserFilter{Email: email, Request: page.Request{Limit: 1}})
	if err != nil {
		return identity.User{}, err
	}
	if email == "" || len(found.Items) == 0 {
		return identity.User{}, fault.InField(field, "no user has this email address")
	}
	return found.Items[0], nil
}

func showAudit(v *visit) error {
	p := auditPage{Whole: v.c.MayReadWholeAudit().OK()}
	filter, err := v.auditFilter("cursor")
	if p.Filter = filter.String(); err == nil {
		p.Of, err = v.Audit.List(v.ctx, v.c, filter, v.paging())
	}
	if err := v.keepFilter(err); err != nil {
		return err
	}
	if p.Whole {
		if err := v.loadVerification(&p); err != nil {
			return err
		}
	}
	return show(v, "audit", p)
}

type auditFilesPage struct {
	page.Of[audit.ReachedFile]
	Entry audit.Record
}

func showAuditFiles(v *visit) error {
	id, err := strconv.ParseInt(v.r.PathValue("entry"), 10, 64)
	if err != nil {
		return noSuchPage(v)
	}
	if err := audit.CheckQuery(v.r.URL.RawQuery, []string{"cursor"}); err != nil {
		return err
	}
	var p auditFilesPage
	if p.Entry, err = v.Audit.Get(v.ctx, v.c, id); err != nil {
		return err
	}
	if p.Of, err = v.Audit.Files(v.ctx, v.c, id, v.paging()); err != nil {
		return err
	}
	return show(v, "audit_files", p)
}

func exportAudit(v *visit) error {
	filter, err := v.auditFilter("format")
	if err != nil {
		return err
	}
	export, err := v.Audit.Export(v.ctx, v.c, filter, cmp.Or(v.query.Get("format"), "jsonl"))
	if err != nil {
		return err
	}
	v.attach(export.FileName, export.ContentType)
	if err := export.Stream(v.ctx, v.w); err != nil {
		v.breakOff(err)
	}
	return nil
}

func downloadCheckpoint(v *visit) error {
	checkpoint, err := v.Audit.Checkpoint(v.ctx, v.c)
	if err != nil {
		return err
	}
	v.attach(format.Join("checkpoint-", checkpoint.Number, ".json"), "application/json")
	return reply(v, http.StatusOK, checkpoint)
}

// ActionNames puts the actions on files into words, and suggests them as filters.
func (*frame) ActionNames() map[audit.Action]words.Text {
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

// ActionName is an action in words, or its code if it has none.
func (f *frame) ActionName(action audit.Action) string {
	if name, ok := f.ActionNames()[action]; ok {
		return f.Language.Translate(name.English)
	}
	return string(action)
}
