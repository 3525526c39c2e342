package doctor

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"simpan/internal/config"
	"simpan/internal/finding"
)

func TestAPartThatHangsOrBreaksStopsNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		defer close(release)
		found := Run(t.Context(), time.Minute,
			Part{"hangs", func(context.Context) []finding.Finding { <-release; return nil }},
			Part{"breaks", func(context.Context) []finding.Finding { panic("no setting") }},
			Part{"heeds", func(ctx context.Context) []finding.Finding {
				<-ctx.Done()
				return []finding.Finding{finding.Warning("heeds", "Late.", "Wait.")}
			}})
		if r := NewReport(found, nil); r.Failures != 2 || r.Warnings != 1 || r.Status != finding.StatusFailure || r.Items[0].Subject != "hangs" {
			t.Errorf("got %+v", r)
		}
	})
}

func TestAReportHoldsNoSecretAndNoControlCharacter(t *testing.T) {
	const key = "AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE="
	cfg := config.Config{
		DatabaseURL: "postgres://simpan:first/second@db/simpan", SMTPURL: "smtp://drive:p%40ss@mail", MasterKeyFile: key,
		LDAP: config.LDAP{BindPassword: "pass"}, SMTPOAuth: config.SMTPOAuth{RefreshToken: "a-long-refresh-token"},
	}
	seen := `invalid port ":first", second, p@ss, pass; open ` + key + " token=xa-long-refresh-tokenx\n\x1b[2J password"
	var printed strings.Builder
	if err := NewReport([]finding.Finding{finding.Failure("a", seen, "b")}, cfg.Secrets()).Print(&printed); err != nil {
		t.Fatal(err)
	}
	if got := printed.String(); !strings.Contains(got, `Invalid port ":***", ***, ***, ***; open *** token=x***x `) || !strings.Contains(got, "password") || strings.Contains(got, "\x1b") {
		t.Errorf("got %s", got)
	}
}

func TestASlowAnswerIsNoSkew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for ahead, want := range map[time.Duration]finding.Status{
			0: finding.StatusOK, -20 * time.Second: finding.StatusOK, 20 * time.Second: finding.StatusWarning, -time.Hour: finding.StatusFailure,
		} {
			header := http.Header{"Date": {time.Now().Add(ahead).UTC().Format(http.TimeFormat)}}
			if got := ClockOfAnswer("", "", header, time.Now().Add(-20*time.Second)); got[0].Status != want {
				t.Errorf("%v: got %+v", ahead, got)
			}
		}
	})
}
