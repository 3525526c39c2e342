// Package doctor runs the checks of "simpan doctor" and reports them. A part that connects to something brings its own check.
package doctor

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"simpan/internal/finding"
)

// grace is how long after its deadline a check may take to clean up and say where it was.
const grace = 5 * time.Second

// Part is the checks of one thing that the server depends on.
type Part struct {
	Name  string
	Check func(context.Context) []finding.Finding
}

// Run runs the parts at the same time, each for as long as the limit, and returns their findings in the parts' order.
func Run(ctx context.Context, limit time.Duration, parts ...Part) []finding.Finding {
	found := make([][]finding.Finding, len(parts))
	var running sync.WaitGroup
	for i, part := range parts {
		running.Go(func() { found[i] = part.run(ctx, limit) })
	}
	running.Wait()
	return slices.Concat(found...)
}

// run does not rely on a check to return, since a hung disk heeds no deadline, nor to survive settings that the server would refuse.
func (p Part) run(ctx context.Context, limit time.Duration) []finding.Finding {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	done := make(chan []finding.Finding, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				done <- []finding.Finding{finding.Failure(p.Name, fmt.Sprint("The check broke off: ", cause), "Correct the settings. If they are right, report this as a bug.")}
			}
		}()
		done <- p.Check(ctx)
	}()
	select {
	case found := <-done:
		return found
	case <-time.After(limit + min(grace, limit)):
		return []finding.Finding{finding.Failure(p.Name, fmt.Sprintf("The check did not end within %v.", limit),
			"Look for a firewall that drops packets or a disk that hangs, or raise --timeout.")}
	}
}
