package password

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"simpan/internal/fault"
)

func TestADamagedHashMatchesNothing(t *testing.T) {
	stored, err := hash("a password")
	if err != nil || !matches("a password", stored) || matches("A password", stored) {
		t.Fatalf("a sound hash: %v", err)
	}
	for name, damaged := range map[string]string{
		"none":        "",
		"no key":      stored[:strings.LastIndex(stored, "$")+1],
		"no passes":   strings.Replace(stored, "t=2", "t=0", 1),
		"no lanes":    strings.Replace(stored, "p=1", "p=0", 1),
		"huge memory": strings.Replace(stored, "m=19456", "m=4000000000", 1),
	} {
		if matches("a password", damaged) {
			t.Errorf("%s: matched", name)
		}
	}
}

func TestTheQueueIsBoundedAndLeavesRoomForOthers(t *testing.T) {
	q := NewQueue(1)
	var tickets []*Ticket
	fill := func(source string) (joined int) {
		for ; ; joined++ {
			ticket, err := q.Join(source)
			if err != nil {
				if !fault.Is(err, fault.Throttled) {
					t.Fatal(err)
				}
				return joined
			}
			tickets = append(tickets, ticket)
		}
	}
	if got := fmt.Sprint(fill("a"), fill("b"), fill("c"), fill("d")); got != "96 96 64 0" {
		t.Errorf("places by source: %s", got)
	}

	q.running <- struct{}{}
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := tickets[0].Matches(gone, "x", ""); err == nil {
		t.Error("a check ran beside the one allowed")
	}
	for _, ticket := range tickets {
		ticket.Leave()
	}
	if q.waiting != 0 || len(q.lanes) != 0 {
		t.Errorf("%d places and %d lanes are left over", q.waiting, len(q.lanes))
	}
}
