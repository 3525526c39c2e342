package governance

import (
	"testing"

	"simpan/internal/drive"
)

func labelsOfVersions(t *testing.T, u user, file string) (labels []string) {
	t.Helper()
	for _, v := range all[drive.Version](t, u, "/files/"+file+"/versions") {
		labels = append(labels, v.Classification)
	}
	return labels
}

func upgradeAboveRequester(t *testing.T, o *office) {
	folder := o.chief.mkdir(t, "/Home/upgrade")
	o.chief.put(t, "/Home/upgrade/a.txt")
	file := o.chief.put(t, "/Home/upgrade/a.txt")
	o.chief.share(t, folder, o.staff, "editor")
	id := o.staff.request(t, upgrade, folder, "SULIT")
	o.officer.decide(t, id, "approve").Want(t, 404)
	o.director.decide(t, id, "approve").Want(t, 200)

	same(t, "versions", labelsOfVersions(t, o.chief, file), []string{"SULIT", "SULIT"})
	o.staff.DAV(t, "GET", "/Shared/upgrade/a.txt", "").Want(t, 404)
	o.staff.api(t, "GET /governance/requests/"+id, "").Want(t, 404)
	told := o.staff.notices(t, id)[0]
	same(t, "what the requester is told", []string{told.Status, told.FileName, told.Detail}, []string{"APPROVED", "", ""})
}

func downgradeLowersOneVersion(t *testing.T, o *office) {
	folder := o.chief.mkdir(t, "/Home/release")
	o.chief.share(t, folder, o.staff, "editor")
	file := o.chief.classified(t, "/Home/release/a.txt", "RAHSIA")
	o.chief.put(t, "/Home/release/a.txt")
	o.chief.put(t, "/Home/release/._a.txt")
	o.grant(t, o.chief, downgrade, file, "terbuka")

	same(t, "versions", labelsOfVersions(t, o.chief, file), []string{"TERBUKA", "RAHSIA"})
	same(t, "versions that staff see", labelsOfVersions(t, o.staff, file), []string{"TERBUKA"})
	o.staff.DAV(t, "GET", "/Shared/release/a.txt", "").Want(t, 200)
	o.staff.DAV(t, "GET", "/Shared/release/._a.txt", "").Want(t, 404)
	o.staff.api(t, "GET /files/"+file+"/versions/1/content", "").Want(t, 404)
	o.staff.api(t, "POST /files/"+file+"/versions/1/restore", "").Want(t, 404)

	o.chief.api(t, "POST /files/"+file+"/versions/1/restore", "").Want(t, 200)
	same(t, "after restoring the secret version", labelsOfVersions(t, o.chief, file), []string{"RAHSIA", "RAHSIA", "RAHSIA"})
}

func downgradeIsBound(t *testing.T, o *office) {
	u := o.chief
	for name, change := range map[string]func(path, id string){
		"content":    func(path, _ string) { u.put(t, path) },
		"name":       func(path, _ string) { u.transfer(t, "MOVE", path, path+" of the agent").Want(t, 201) },
		"properties": func(path, _ string) { u.DAV(t, "PROPPATCH", path, setProperty).Want(t, 207) },
		"metadata":   func(_, id string) { u.api(t, "PATCH /files/"+id, `{"metadata":{"agent":"x"}}`).Want(t, 200) },
		"label":      func(_, id string) { u.raise(t, id, "RAHSIA") },
		"save": func(path, _ string) {
			u.DAV(t, "DELETE", path, "").Want(t, 204)
			u.put(t, path)
		},
	} {
		path := "/Home/bound " + name
		file := u.classified(t, path, "SULIT")
		id := u.request(t, downgrade, file, "TERBUKA")
		change(path, file)
		o.reviewer.decide(t, id, "approve").WantCause(t, 409, "has changed")
		same(t, name+": lowered", o.Count(t, `file_versions WHERE file_id = $1 AND classification < 3`, file), 0)
		o.reviewer.decide(t, id, "reject").Want(t, 200)
	}

	file := u.classified(t, "/Home/bound open", "SULIT")
	id := u.request(t, downgrade, file, "TERBUKA")
	token := u.DAV(t, "LOCK", "/Home/bound open", lockBody).Want(t, 200).Header.Get("Lock-Token")
	o.reviewer.decide(t, id, "approve").WantCause(t, 423, "open for editing")
	u.DAV(t, "UNLOCK", "/Home/bound open", "", "Lock-Token", token).Want(t, 204)
	o.grant(t, u, hold, file, "")
	o.reviewer.decide(t, id, "approve").WantCause(t, 423, "legal hold")
	o.grant(t, u, unlock, file, "")
	o.reviewer.decide(t, id, "approve").Want(t, 200)
}

func downgradeAndFolders(t *testing.T, o *office) {
	folder := o.chief.mkdir(t, "/Home/floor")
	file := o.chief.classified(t, "/Home/floor/a.txt", "SULIT")
	id := o.chief.request(t, downgrade, file, "TERBUKA")
	o.chief.raise(t, folder, "SULIT")
	o.reviewer.decide(t, id, "approve").WantCause(t, 409, "below that of the folder")

	o.grant(t, o.chief, downgrade, folder, "TERBUKA")
	same(t, "folder and file", []string{o.chief.file(t, "/Home/floor").Classification, o.chief.file(t, "/Home/floor/a.txt").Classification},
		[]string{"TERBUKA", "SULIT"})
	o.reviewer.decide(t, id, "approve").Want(t, 200)
}

func unlockBreaksLock(t *testing.T, o *office) {
	file := o.staff.put(t, "/Home/abandoned.txt")
	o.staff.share(t, file, o.chief, "editor")
	o.chief.DAV(t, "LOCK", "/Shared/abandoned.txt", lockBody).Want(t, 200)
	o.staff.DAV(t, "PUT", "/Home/abandoned.txt", "x").Want(t, 423)
	o.officer.decide(t, o.staff.request(t, unlock, file, ""), "approve").Want(t, 200)
	o.staff.put(t, "/Home/abandoned.txt")

	// A lock taken since is not the one that was asked about.
	token := o.chief.DAV(t, "LOCK", "/Shared/abandoned.txt", lockBody).Want(t, 200).Header.Get("Lock-Token")
	id := o.staff.request(t, unlock, file, "")
	o.chief.DAV(t, "UNLOCK", "/Shared/abandoned.txt", "", "Lock-Token", token).Want(t, 204)
	o.chief.DAV(t, "LOCK", "/Shared/abandoned.txt", lockBody).Want(t, 200)
	o.officer.decide(t, id, "approve").Want(t, 200)
	o.staff.DAV(t, "PUT", "/Home/abandoned.txt", "x").Want(t, 423)

	// Nor is a hold placed since.
	id = o.staff.request(t, unlock, file, "")
	o.grant(t, o.chief, hold, file, "")
	o.officer.decide(t, id, "approve").WantCause(t, 409, "placed after")
	o.staff.decide(t, id, "cancel").Want(t, 200)
	id = o.staff.request(t, unlock, file, "")
	o.officer.decide(t, id, "approve").WantCause(t, 403, "governance:release")
	o.director.decide(t, id, "approve").Want(t, 200)
	o.staff.put(t, "/Home/abandoned.txt")
	same(t, "journal", o.Count(t, `changes WHERE file_id = $1 AND kind IN ('held', 'released')`, file), 2)
}
