package upkeep

import (
	"fmt"

	"simpan/internal/e2e/harness"
)

const desktopClient = "Mozilla/5.0 (Linux) mirall/3.14.0"

func (f *furnisher) write(c *harness.Client, path, label string) (id string) {
	put(f.t, c, path, []byte("belanjawan "+path))
	if id = idOf(f.t, c, path); label != "" {
		call(f.t, c, "PUT /files/"+id+"/classification", `{"classification":"`+label+`","reason":"fixture","review_at":"2999-01-01"}`)
	}
	return id
}

// addSaves leaves what editors, readers and uploads in pieces do.
func (f *furnisher) addSaves() {
	t, c := f.t, f.director
	plan := f.write(c, "/Home/plan.txt", "SULIT")
	put(t, c, "/Home/plan.txt.bak", []byte("its label is a guess"))
	put(t, c, "/Home/~wrd0001.tmp", []byte("saved through a temporary file"))
	c.DAV(t, "MOVE", "/Home/~wrd0001.tmp", "", "Destination", "/dav/Home/plan.txt", "Overwrite", "T").Want(t, 204)
	wantContent(t, c, "/Home/plan.txt", []byte("saved through a temporary file"))
	c.DAV(t, "LOCK", "/Home/plan.txt", `<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>`).Want(t, 200)
	call(t, c, "PUT /me/favorites/"+plan, "")
	call(t, c, "POST /files/"+plan+"/shares", fmt.Sprintf(`{"user_id":%q,"role":"viewer","view_only":true}`, f.chief.ID))

	call(t, c, "POST /files/"+f.write(c, "/Home/draft.docx", "")+"/edit-link", "")
	c.DAV(t, "MOVE", "/Home/draft.docx", "", "Destination", "/dav/Home/letter.docx").Want(t, 201)
	put(t, c, "/Home/marked.rtf", []byte(`{\rtf1{\header SULIT\par}A letter.\par}`))

	pieces := "/remote.php/dav/uploads/" + c.Email + "/unfinished"
	c.Do(t, "MKCOL", pieces, nil).Want(t, 201)
	c.Do(t, "PUT", pieces+"/00001", []byte("a first piece")).Want(t, 201)
}

// addDevices has one device that syncs, one that is to be wiped, and one that waits for approval.
func (f *furnisher) addDevices() {
	t, c := f.t, f.director
	device := func(name string) (id, password string) {
		made := call(t, c, "POST /me/tokens", `{"name":"`+name+`","sync":true}`)
		return made.ID(t), harness.Decode[struct{ Token string }](t, made).Token
	}
	var lost string
	_, f.facts.LaptopPassword = device("Laptop")
	lost, f.facts.LostPassword = device("Lost phone")
	call(t, c, "POST /me/tokens/"+lost+"/wipe", "")
	f.Anonymous().Do(t, "POST", "/index.php/login/v2", nil, "User-Agent", desktopClient).Want(t, 200)

	f.write(c, "/Home/synced.txt", "TERHAD")
	laptop, root := f.Client(c.Email, f.facts.LaptopPassword), "/remote.php/dav/files/drive-"+c.ID
	for _, folder := range []string{"/", "/Home"} {
		laptop.Do(t, "PROPFIND", root+folder, nil, "Depth", "1", "User-Agent", desktopClient).Want(t, 207)
	}
	laptop.Do(t, "DELETE", root+"/Home/synced.txt", nil, "User-Agent", desktopClient).Want(t, 204)
}

func (f *furnisher) ask(kind, file, more string) string {
	return f.create(f.director, "/governance/requests", `{"type":%q,"target_file_id":%q,"title":"Fixture"%s}`, kind, file, more)
}

func (f *furnisher) approve(request string) {
	call(f.t, f.chief, "POST /governance/requests/"+request+"/approve", `{"review_note":"Diluluskan"}`)
}

// addRecords has a hold, a downgrade that was approved and one that waits, and two records under a schedule.
func (f *furnisher) addRecords() {
	t, c := f.t, f.director
	f.approve(f.ask("FILE_LOCK", f.write(c, "/Home/held.txt", ""), ""))
	f.approve(f.ask("CLASSIFICATION_DOWNGRADE", f.write(c, "/Home/released.txt", "SULIT"), `,"classification":"TERHAD"`))
	f.ask("CLASSIFICATION_DOWNGRADE", f.write(c, "/Home/waiting.txt", "SULIT"), `,"classification":"TERBUKA"`)
	schedule := f.create(f.Admin(), "/schedules", `{"name":"Tujuh tahun","reference":"JPR/7","keep_days":2557,"action":"destroy"}`)
	for _, record := range []string{"/Home/due.txt", "/Home/disposed.txt"} {
		call(t, c, "PUT /files/"+f.write(c, record, "")+"/schedule", fmt.Sprintf(`{"schedule_id":%q,"closed_at":"2010-12-31"}`, schedule))
	}
}

func (f *furnisher) dispose() {
	f.facts.Disposal = f.ask("DISPOSAL", idOf(f.t, f.director, "/Home/disposed.txt"), `,"consent_reference":"ANM/7"`)
	f.approve(f.facts.Disposal)
}
