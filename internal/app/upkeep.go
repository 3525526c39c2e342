package app

import "context"

func (p *parts) wireUpkeep(context.Context) error { return nil }
