package httpserver

import (
	"net/netip"
	"sync"
)

// gate bounds the requests in progress. The last quarter of the places goes
// only to addresses that hold few, so one client cannot shut the others out.
type gate struct {
	limit int

	mu       sync.Mutex
	total    int
	byClient map[netip.Addr]int
}

func newGate(limit int) *gate { return &gate{limit: limit, byClient: map[netip.Addr]int{}} }

func (g *gate) enter(client netip.Addr) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	reserve := g.limit / 4
	if g.total >= g.limit || g.total >= g.limit-reserve && g.byClient[client] > reserve/4 {
		return false
	}
	g.total++
	g.byClient[client]++
	return true
}

func (g *gate) leave(client netip.Addr) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.total--
	if g.byClient[client]--; g.byClient[client] == 0 {
		delete(g.byClient, client)
	}
}

func (g *gate) busy() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.total
}
