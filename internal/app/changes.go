package app

import "context"

type changeParts struct{}

func (p *parts) wireChanges(context.Context) error { return nil }
