package doctor

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"simpan/internal/finding"
)

const (
	noticeableSkew = 5 * time.Second
	// harmfulSkew is beyond the step to either side within which an authenticator app's code is accepted.
	harmfulSkew = time.Minute
)

// Clock judges how far another machine's clock is ahead of this one's.
func Clock(subject, other string, ahead time.Duration) finding.Finding {
	const change = "Keep both on time with NTP. Second-factor codes, single sign-on and S3's signatures depend on it."
	seen := fmt.Sprintf("The clock of %s is %v %s this machine's.", other, ahead.Abs().Round(time.Second), map[bool]string{true: "ahead of", false: "behind"}[ahead > 0])
	switch {
	case ahead.Abs() > harmfulSkew:
		return finding.Failure(subject, seen, change)
	case ahead.Abs() > noticeableSkew:
		return finding.Warning(subject, seen, change)
	}
	return finding.OK(subject, "The clock of "+other+" agrees with this machine's.")
}

// ClockOfAnswer judges the Date of an answer that has just arrived. The time that it took is never counted as skew.
func ClockOfAnswer(subject, other string, answer http.Header, asked time.Time) []finding.Finding {
	date, err := http.ParseTime(answer.Get("Date"))
	if age, _ := strconv.Atoi(answer.Get("Age")); err != nil || age > 0 { // a cache's copy tells no time
		return nil
	}
	ahead := max(time.Until(date), 0) + min(date.Add(time.Second).Sub(asked), 0)
	return []finding.Finding{Clock(subject, other, ahead)}
}

// ClockAt judges the clock of a web server. It finds nothing if that does not answer, which the server's own check reports.
func ClockAt(ctx context.Context, subject, other, url string) []finding.Finding {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil
	}
	asked := time.Now()
	answer, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil
	}
	defer func() { _ = answer.Body.Close() }()
	return ClockOfAnswer(subject, other, answer.Header, asked)
}
