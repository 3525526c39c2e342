package model

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
)

// change is a commit that changed something, with the requests that made it. Uploads may share one.
type change struct {
	before, after state
	// source is the state that it took content from. That is before, except for the copy of a folder.
	source   state
	requests []*request
	audit    []auditRow
}

func (c change) anyRequest(is func(*request) bool) bool { return slices.ContainsFunc(c.requests, is) }

// judge checks a step's changes in the order of their commits, and then its answers.
func (r *round) judge(requests []*request, commits []commit) {
	states := []state{r.now}
	// madeAt is the index of the state that a request made.
	madeAt := map[*request]int{}
	for _, commit := range commits {
		c := change{before: r.now, after: commit.State, source: r.now, audit: commit.Audit}
		if c.after.equal(c.before) {
			continue
		}
		for _, q := range requests {
			if slices.ContainsFunc(c.audit, func(row auditRow) bool { return row.Request == q.id() }) {
				c.requests, madeAt[q] = append(c.requests, q), len(states)
			}
		}
		r.blame(c.requests, r.checkChange(c, states[c.firstMoment(madeAt):]))
		r.now, r.times, r.past, states = c.after, append(r.times, commit.At), append(r.past, c.after), append(states, c.after)
	}
	for _, q := range requests {
		r.count(q)
		r.log = append(r.log, "  "+q.String())
		r.blame([]*request{q}, errors.Join(checkStatus(q), checkShown(q, states)))
		if q.done() && madeAt[q] == 0 {
			r.blame([]*request{q}, checkAlreadyDone(q, states))
		}
	}
}

func (r *round) blame(requests []*request, err error) {
	if err != nil {
		r.t.Errorf("%v\n%v", requests, err)
	}
}

// checkChange takes the states that there were while the change's requests ran.
func (r *round) checkChange(c change, moments []state) error {
	switch {
	case c.requests == nil:
		return fmt.Errorf("a change was committed without the audit row of a request: %s", c.differences())
	case c.anyRequest(func(q *request) bool { return !q.done() || q.readOnly }):
		return fmt.Errorf("a request that was refused, or must change nothing, changed: %s", c.differences())
	}
	return errors.Join(
		c.checkAtSomeMoment(moments, change.checkDecision),
		c.checkLabelsKept(), c.checkDowngrade(), c.after.checkLabelOrder(), c.checkLeftovers(), c.checkRenamed(), c.checkSharesKept(),
		c.after.checkRooted(), c.checkNothingLost(), c.checkWorkingFiles(), c.checkRecordsKept(), c.checkDisposal(),
		c.checkUsage(), c.checkAudited(), c.checkHolds(r.held))
}

// checkDecision is the checks that depend on the requests' roles, paths or sources.
func (c change) checkDecision() error {
	return errors.Join(c.checkContentLabels(), c.checkWrittenUnder(), c.checkNoRoleGained(), c.checkWriterEdits(), c.checkTargetEditable(), c.checkResults())
}

// checkStatus lets a busy server ask for another try, which is a refusal like any other.
func checkStatus(q *request) error {
	busy := q.answer.Status == http.StatusServiceUnavailable && q.answer.Header.Get("Retry-After") != ""
	if q.answer.Status >= 500 && q.answer.Status != http.StatusInsufficientStorage && !busy {
		return fmt.Errorf("the server failed: %s", q.answer.Body)
	}
	return nil
}

// changedFiles lists the files that a change made, altered or destroyed.
func (c change) changedFiles() (ids []string) {
	for id, is := range c.after.Files {
		if is != c.before.Files[id] {
			ids = append(ids, id)
		}
	}
	for id := range c.before.Files {
		if !c.after.has(id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (c change) differences() (lines []string) {
	for _, id := range c.changedFiles() {
		lines = append(lines, fmt.Sprintf("\n%+v became %+v", c.before.Files[id], c.after.Files[id]))
	}
	return lines
}
