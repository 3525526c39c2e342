package davfs

import "sync"

const maxKnownQuestions, longestKnownQuestion = 256, 2 << 10

// knownQuestions keeps PROPFIND bodies as they were understood, since each client repeats the same few.
type knownQuestions struct {
	mu     sync.RWMutex
	byBody map[questionKey]*question
}

// questionKey is all that the reading of a body depends on.
type questionKey struct {
	body, contentType string
	client            client
	finderQuota       bool
}

func (x *exchange) readQuestion() (*question, error) {
	body, err := x.readBody()
	if err != nil {
		return nil, err
	}
	known := &x.questions
	key := questionKey{string(body), x.r.Header.Get("Content-Type"), x.client, x.c.Tenant.Settings.FinderQuota}
	known.mu.RLock()
	q := known.byBody[key]
	known.mu.RUnlock()
	if q != nil {
		return q, nil
	}
	if q, err = x.parseQuestion(body); err != nil || len(key.body)+len(key.contentType) > longestKnownQuestion {
		return q, err
	}
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.byBody == nil || len(known.byBody) >= maxKnownQuestions {
		known.byBody = map[questionKey]*question{}
	}
	known.byBody[key] = q
	return q, nil
}
