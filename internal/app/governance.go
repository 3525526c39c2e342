package app

import "context"

type governanceParts struct{}

func (p *parts) wireGovernance(context.Context) error { return nil }
