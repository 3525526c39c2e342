package certificate

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"golang.org/x/text/encoding/unicode"

	"simpan/internal/schedule/terms"
)

func signed(t testing.TB) (text []byte, key ed25519.PublicKey) {
	id := uuid.MustParse("11111111-1111-1111-1111-111111111111")
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	c := Certificate{RequestID: id, TenantID: id, Tenant: "1", Title: "Baucar 1 <é>", ConsentReference: "1", Transferred: true, Related: true,
		Schedules: []terms.Schedule{{Name: "1", Reference: "1", KeepDays: 1, Action: "1"}}, DestroyedAt: time.Date(1111, 1, 1, 0, 0, 0, 0, time.UTC),
		Requester: Signatory{id, "1", "1"}, Approver: Signatory{id, "1", "1"}, Items: []DestroyedItem{{id, "1", "1", true, 1, 1, "1", "1"}}}
	c.Sign(private)
	// Certificates that were issued must go on verifying.
	if got := base64.StdEncoding.EncodeToString(c.Signature[:12]); got != "RBAmH9FdNJou/fZu" {
		t.Errorf("the signed bytes have changed: %s", got)
	}
	text, err := json.MarshalIndent(c, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	return text, c.PublicKey
}

func verifies(text []byte, key ed25519.PublicKey) bool {
	c, err := Read(bytes.NewReader(text))
	return err == nil && c.SignedBy(key)
}

func TestEveryFieldIsSigned(t *testing.T) {
	text, key := signed(t)
	body, _, _ := bytes.Cut(text, []byte(`"signature"`))
	values := regexp.MustCompile(`: "?(?:Baucar )?(1|true)`).FindAllSubmatchIndex(body, -1)
	if len(values) != 26 {
		t.Fatalf("found %d values in %s", len(values), text)
	}
	for _, at := range values {
		other := map[string]string{"1": "2", "true": "false"}[string(text[at[2]:at[3]])]
		if changed := string(text[:at[2]]) + other + string(text[at[3]:]); verifies([]byte(changed), key) {
			t.Errorf("it verifies after a change at %q", text[at[0]-12:at[1]])
		}
	}
	for _, added := range []string{strings.Replace(string(text), "{", `{"note": "x",`, 1), string(text) + "{}"} {
		if verifies([]byte(added), key) {
			t.Errorf("it verifies with an addition: %.30s", added)
		}
	}
}

func TestVerifiesAsPeopleSaveIt(t *testing.T) {
	text, key := signed(t)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	if err != nil {
		t.Fatal(err)
	}
	for name, saved := range map[string][]byte{"as it is": text, "UTF-16": wide, "marked": append([]byte("\uFEFF"), text...),
		"Windows lines": bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))} {
		if !verifies(saved, key) {
			t.Errorf("%s: it does not verify", name)
		}
	}
}

// A certificate that verifies says what was signed, and says nothing else to a reader who does not verify it.
func FuzzCertificates(f *testing.F) {
	text, key := signed(f)
	f.Add(text)
	f.Add(bytes.Replace(text, []byte(`"title"`), []byte(`"title": "Another", "title"`), 1))
	f.Add(bytes.Replace(text, []byte(`"title"`), []byte(`"title": "Another", "TITLE"`), 1))
	f.Fuzz(func(t *testing.T, file []byte) {
		c, err := Read(bytes.NewReader(file))
		if err != nil || !c.SignedBy(key) {
			return
		}
		c.PublicKey, c.DestroyedAt = key, c.DestroyedAt.UTC()
		if again, _ := json.MarshalIndent(c, "", " "); !bytes.Equal(again, text) || bytes.Contains(file, []byte("Another")) {
			t.Errorf("this verifies:\n%s", file)
		}
	})
}
