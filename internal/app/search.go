package app

import "context"

type searchParts struct{}

func (p *parts) wireSearch(context.Context) error { return nil }
