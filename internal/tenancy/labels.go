package tenancy

import (
	"strconv"
	"strings"

	"simpan/internal/fault"
	"simpan/internal/text"
	"simpan/policy"
)

// TopSecret is the highest class of Malaysia's Official Secrets Act, which a new tenant does not have.
const TopSecret = "RAHSIA BESAR"

// Label is one of a tenant's classifications.
type Label struct {
	Name          string       `json:"name"`
	Level         policy.Level `json:"level"`
	RetentionDays int          `json:"retention_days"`
	Markings      []string     `json:"markings"`
}

// Labels is a tenant's classifications, lowest first.
type Labels []Label

// Lowest is the level of open files.
func (l Labels) Lowest() policy.Level { return l[0].Level }

// Name returns the name of the label at a level.
func (l Labels) Name(level policy.Level) string {
	for _, label := range l {
		if label.Level == level {
			return label.Name
		}
	}
	return "level " + strconv.Itoa(int(level))
}

// Parse finds a label by its name, in any letter case. field names the input in the error.
func (l Labels) Parse(field, name string) (policy.Level, error) {
	if at := text.IndexOfName(l, name, func(label Label) string { return label.Name }); at >= 0 {
		return l[at].Level, nil
	}
	names := make([]string, len(l))
	for i, label := range l {
		names[i] = label.Name
	}
	return 0, fault.InField(field, "%q is not one of the labels %s", name, strings.Join(names, ", "))
}

// RetentionDays is the longest minimum retention of the labels up to level,
// so that raising a label never shortens a file's retention.
func (l Labels) RetentionDays(level policy.Level) int {
	days := 0
	for _, label := range l {
		if label.Level <= level {
			days = max(days, label.RetentionDays)
		}
	}
	return days
}
