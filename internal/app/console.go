package app

import "simpan/internal/stats"

func (p *parts) wireConsole() error {
	p.api.ServeStats(stats.New(p.pool, p.recorder))
	return nil
}
