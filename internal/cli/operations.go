package cli

import (
	"context"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"simpan/internal/cli/client"
	"simpan/internal/drive"
)

const (
	operationsRoute = "/operations"
	followEvery     = time.Second
)

type operationsCommand struct {
	Wait   bool `short:"w" help:"Follow those that are listed until they have ended."`
	Remote `embed:""`
}

func (*operationsCommand) Help() string {
	return `A change to a folder of 10,000 files or more is listed while it runs: your own, those on folders that you see, and all if you read the whole audit log. Only a purge counts its progress; any other change takes effect all at once, at its end. The audit log says how each ended. --wait follows those that are listed until they have ended, also across a restart of the server.

	simpan operations
	simpan operations --wait`
}

func (c *operationsCommand) Run(ctx context.Context, s *session) error {
	listed, err := client.All[drive.Operation](ctx, s.api, operationsRoute)
	if err != nil {
		return err
	}
	err = table[drive.Operation]{"ACTION FILES STARTED STATE PATH", "Nothing is under way.", func(o drive.Operation) []string {
		return []string{string(o.Action), humanize.Comma(o.Files), moment(&o.StartedAt), stateOf(o), o.Path}
	}}.print(s.printer, listed)
	if err != nil || !c.Wait {
		return err
	}
	return s.follow(ctx, listed)
}

func stateOf(o drive.Operation) string {
	return words(word(o.Interrupted, "interrupted"), word(!o.Interrupted, "under way"), word(o.FilesDone > 0, humanize.Comma(o.FilesDone)+" done"))
}

// follow remarks on each change of state until the operations have ended. Later ones are left out, or a busy server would keep it waiting.
func (s *session) follow(ctx context.Context, awaited []drive.Operation) error {
	inOutage := false
	for len(awaited) > 0 {
		select {
		case <-ctx.Done():
			return client.ErrInterrupted
		case <-time.After(followEvery):
		}
		listed, err := client.All[drive.Operation](ctx, s.api, operationsRoute)
		switch {
		case err == nil:
			awaited = s.remarkOnChanges(awaited, listed)
		case !client.IsOutage(err):
			return err
		case !inOutage: // operations outlast a restart
			s.remark("Waiting for the server: " + err.Error())
		}
		inOutage = err != nil
	}
	return nil
}

// remarkOnChanges gives those of the awaited operations that are still listed, as they are now.
func (p *printer) remarkOnChanges(awaited, listed []drive.Operation) (left []drive.Operation) {
	for _, before := range awaited {
		state := "ended"
		if i := slices.IndexFunc(listed, func(o drive.Operation) bool { return o.ID == before.ID }); i >= 0 {
			state, left = stateOf(listed[i]), append(left, listed[i])
		}
		if state != stateOf(before) {
			p.remark(string(before.Action) + word(before.Path != "", " of "+before.Path) + ": " + state)
		}
	}
	return left
}
