package access

import "sync"

const memoEntries = 20_000

// memo is a map of bounded size. When it is full it forgets an entry at random.
type memo[K comparable, V any] struct {
	mu      sync.RWMutex
	entries map[K]V
}

func (m *memo[K, V]) get(key K) (V, bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	value, ok := m.entries[key]
	return value, ok
}

func (m *memo[K, V]) put(key K, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.entries == nil {
		m.entries = map[K]V{}
	}
	if _, replaces := m.entries[key]; !replaces && len(m.entries) >= memoEntries {
		for other := range m.entries {
			delete(m.entries, other)
			break
		}
	}
	m.entries[key] = value
}

func (m *memo[K, V]) forget(key K) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.entries, key)
}
