package app

import "context"

type driveParts struct{}

func (p *parts) wireDrive(context.Context) error { return nil }
