package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity"
)

// newWriter hires a user whose folder /Home/Tender holds plan.txt at SULIT, so that names made from it get guesses.
func (o *office) newWriter(t *testing.T, login string) *harness.Client {
	writer := o.hire(t, login, "Aminah Yusof", "director", object{})
	o.put(t, writer, "/Home/Tender", "", 0)
	o.put(t, writer, "/Home/Tender/plan.txt", "SULIT", 1)
	return writer
}

// guessFolder makes a folder, with a file in it, where a labelled one was.
func (o *office) guessFolder(t *testing.T, writer *harness.Client, where string) string {
	o.put(t, writer, where, "SULIT", 0)
	writer.Do(t, "DELETE", harness.Escape("/dav"+where), nil).Want(t, 204)
	id := o.put(t, writer, where, "", 0)
	o.put(t, writer, where+"/menu.txt", "", 2)
	return id
}

func wantFirm(t *testing.T, as *harness.Client, where, label string) {
	t.Helper()
	if file := fileAt(t, as, where); file.Classification != label || file.Guessed {
		t.Errorf("%s is %s (guessed: %t), want a firm %s", where, file.Classification, file.Guessed, label)
	}
}

// offers wants these labels to choose from in the form whose action ends so.
func (p *webPage) offers(ending string, want ...string) *webPage {
	p.t.Helper()
	var got []string
	for _, form := range elements(p.root(), "form") {
		for _, option := range elements(form, "option") {
			if strings.HasSuffix(valueOf(form, "action"), ending) && textOf(option) != "" {
				got = append(got, textOf(option))
			}
		}
	}
	if !slices.Equal(got, want) {
		p.fatalf("offers %q for %s, want %q", got, ending, want)
	}
	return p
}

func TestGuessedLabels(t *testing.T) {
	t.Parallel()
	o := startSite(t)
	t.Run("details", o.guessInDetails)
	t.Run("list", o.guessesArePaged)
	t.Run("mail choices", o.guessMailChoicesAreKept)
	t.Run("in a browser", o.guessesInABrowser)
}

func (o *office) guessInDetails(t *testing.T) {
	writer := o.newWriter(t, "writer")
	editor, viewer := o.hire(t, "editor", "Editor", "director", object{}), o.hire(t, "viewer", "Viewer", "director", object{})
	for role, user := range map[string]*harness.Client{"editor": editor, "viewer": viewer} {
		writer.API(t, "POST", "/files/"+o.ids["Tender"]+"/shares", object{"email": user.Email, "role": role}).Want(t, 201)
	}
	v := o.visitor(t, writer)
	v.open("/files?path=/Home/Tender").lacks("Guessed")
	first, second := "/files/"+o.put(t, writer, "/Home/Tender/plan.txt.1", "", 1), "/files/"+o.put(t, writer, "/Home/Tender/plan.txt.2", "", 1)
	v.open("/files?path=/Home/Tender").says("SULIT Guessed")

	o.visitor(t, viewer).open(first).says("This label is a guess.").lacks("Confirm").lacks("Correct")
	o.visitor(t, editor).open(first+"/governance").lacks("Correct").offers("/ask-label", "TERBUKA", "TERHAD", "RAHSIA").
		submit("/confirm-label").says("The label is confirmed.").lacks("This label is a guess.")
	wantFirm(t, writer, "/Home/Tender/plan.txt.1", "SULIT")

	stale := v.open(second+"/governance").offers("/correct-label", "TERBUKA", "TERHAD").offers("/ask-label", "RAHSIA")
	stale.submit("/correct-label").refuses("classification", "").
		submit("/correct-label", "classification", "TERHAD").says("The label is corrected.").offers("/ask-label", "TERBUKA", "SULIT", "RAHSIA")
	stale.submit("/confirm-label").status(409).says("The label has changed")
	wantFirm(t, writer, "/Home/Tender/plan.txt.2", "TERHAD")

	writer.API(t, "PUT", "/files/"+o.ids["Tender"]+"/classification", object{"classification": "TERHAD"}).Want(t, 200)
	v.open("/files/"+o.put(t, writer, "/Home/Tender/plan.txt.3", "", 1)+"/governance").
		offers("/correct-label", "TERHAD").offers("/ask-label", "TERBUKA", "RAHSIA")
}

func (o *office) guessesArePaged(t *testing.T) {
	writer := o.newWriter(t, "lister")
	for i := range 52 {
		writer.Do(t, "PUT", fmt.Sprintf("/dav/Home/Tender/plan.txt.%02d", i), []byte("draft")).Want(t, 201)
	}
	v := o.visitor(t, writer)
	last := v.open("/notifications").submit("/open").at("/guessed-labels").says("plan.txt.49").lacks("plan.txt.50").follow("Next page")
	last.submit("/correct-label").refuses("classification", "").
		submit("/correct-label", "classification", "TERBUKA").at(last.Request.URL.RequestURI()).says("plan.txt.50").lacks("plan.txt.51").
		submit("/confirm-label").at("/guessed-labels").says("The label is confirmed.", "plan.txt.00").lacks("Next page")
	wantFirm(t, writer, "/Home/Tender/plan.txt.51", "TERBUKA")
	wantFirm(t, writer, "/Home/Tender/plan.txt.50", "SULIT")
	v.get("/guessed-labels?cursor=nonsense").status(400)

	folder := o.guessFolder(t, writer, "/Home/"+hostile)
	for _, language := range []string{"ms", "en"} {
		writer.API(t, "PATCH", "/me", object{"language": language}).Want(t, 200)
		checkPage(v.open(last.Request.URL.RequestURI()).says(hostile), language)
		checkPage(v.open("/files/"+folder+"/governance"), language)
	}
	v.open("/files/" + folder).follow("Open").says("at least this label. Guessed")
}

func (o *office) guessMailChoicesAreKept(t *testing.T) {
	user := o.hire(t, "reader", "Reader", "staff", object{})
	p := o.visitor(t, user).open("/profile")
	want := func(guessed, outOfReach bool) {
		t.Helper()
		prefs := harness.Decode[identity.Me](t, user.API(t, "GET", "/me", nil)).NotificationPrefs
		if *prefs.LabelGuessed != guessed || *prefs.FileOutOfReach != outOfReach {
			t.Errorf("label_guessed is %t and file_out_of_reach %t", *prefs.LabelGuessed, *prefs.FileOutOfReach)
		}
	}
	p = p.submit("/profile/mail", "label_guessed", "").submit("/profile", "phone", "03 8000 8000").submit("/profile/mail")
	want(false, true)
	p.submit("/profile/mail", "label_guessed", "true", "file_out_of_reach", "").submit("/profile/mail")
	want(true, false)
}

func (o *office) guessesInABrowser(t *testing.T) {
	writer := o.newWriter(t, "aminah")
	o.put(t, writer, "/Home/Tender/plan (conflicted copy).txt", "", 3)
	o.put(t, writer, "/Home/Tender/plan.txt.old", "", 4)
	o.guessFolder(t, writer, "/Home/Tender/Lunch")
	o.guessFolder(t, writer, "/Home/Bids")
	b := newBrowser(t, o.site)
	b.signIn(writer)
	look := func(name, text string) {
		b.sees(text)
		b.picture(name)
		b.fitsAPhone(name)
	}
	b.click("Tender")
	look("guess-folder", "Guessed")
	b.click("Details of plan.txt.old")
	look("guess-details", "This label is a guess.")
	b.click("Confirm")
	b.sees("The label is confirmed.")
	wantFirm(t, writer, "/Home/Tender/plan.txt.old", "SULIT")

	b.open("/notifications")
	b.click("Open")
	look("guess-list", "It cannot go below the label of its folder.")
	b.click("Correct the label of Lunch")
	b.sees("Your files inside it whose labels are guessed go along.")
	b.fill("New label", "TERBUKA")
	b.picture("guess-correct")
	b.click("Correct")
	b.sees("The label is corrected.")
	wantFirm(t, writer, "/Home/Tender/Lunch/menu.txt", "TERBUKA")

	b.click("Confirm the label of Bids")
	b.sees("Confirm SULIT for “Bids” and everything inside it?")
	b.click("Confirm")
	b.sees("The label is confirmed.")
	wantFirm(t, writer, "/Home/Bids/menu.txt", "SULIT")
	b.click("Confirm")
	b.sees("No guessed labels")
}
