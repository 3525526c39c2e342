package upkeep

import (
	"encoding/json"
	"os"
	osexec "os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// shippedQueries gives the queries of the alerts and of the dashboard.
func shippedQueries(t *testing.T) (queries []string) {
	var alerts struct {
		Groups []struct{ Rules []struct{ Expr string } }
	}
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	read := func(name string) []byte {
		text, err := os.ReadFile(filepath.Join(harness.Root(t), "configs", name))
		testenv.Must(t, err)
		return text
	}
	testenv.Must(t, yaml.Unmarshal(read("alerts.yaml"), &alerts))
	testenv.Must(t, json.Unmarshal(read("dashboard.json"), &dashboard))
	for _, rule := range alerts.Groups[0].Rules {
		queries = append(queries, rule.Expr)
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	return queries
}

func TestAlertsAndDashboardNameOnlyMetricsThatExist(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Admin().Do(t, "PROPFIND", "/dav/Home", nil, "Depth", "0").Want(t, 207)
	series := strings.Split(metricsOf(t, s), "\n")
	var (
		notMetrics = regexp.MustCompile(`\[[^]]*]|\b(sum|max|count) by \([^)]*\)|\band on \([^)]*\)|\w+\(`)
		selector   = regexp.MustCompile(`\b([a-z]\w*)(?:\{([^}]*)})?`)
		// A status appears only once it has been answered, so of that and of patterns only the label counts.
		openValue = regexp.MustCompile(`(status)=.*|(\w+)=~.*`)
	)
	for _, query := range shippedQueries(t) {
		selectors := selector.FindAllStringSubmatch(notMetrics.ReplaceAllString(query, " "), -1)
		if len(selectors) == 0 {
			t.Errorf("no metric in %q", query)
		}
		for _, match := range selectors {
			name, label := match[1], openValue.ReplaceAllString(match[2], "$1$2=")
			if name == "up" || strings.HasPrefix(name, "process_") && runtime.GOOS != "linux" {
				continue // the first is Prometheus' own
			}
			if !slices.ContainsFunc(series, func(line string) bool {
				return (strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{")) && strings.Contains(line, label)
			}) {
				t.Errorf("the server has no %s, which is in %q", match[0], query)
			}
		}
	}
}

func TestAlertsFireWhenTheyShould(t *testing.T) {
	t.Parallel()
	promtool, err := osexec.LookPath("promtool")
	testenv.Need(t, "promtool", err == nil)
	if printed, err := osexec.CommandContext(t.Context(), promtool, "test", "rules", "testdata/alerts_test.yaml").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, printed)
	}
}
