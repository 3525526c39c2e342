package app

import "context"

type recordParts struct{}

func (p *parts) wireRecords(context.Context) error { return nil }
