package app

import "context"

type identityParts struct{}

func (p *parts) wireIdentity(context.Context) error { return nil }
