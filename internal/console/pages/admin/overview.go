package admin

import (
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/search"
	"simpan/internal/stats"
)

const overviewDays = 30

// overviewPage holds the statistics, and their charts in per cent of the drawing area.
type overviewPage struct {
	stats.Statistics
	Index   search.Backlog
	Total   stats.LabelStorage
	Bars    []storageBar
	Columns []dayColumn
	Series  []series
	// Peak is the top of the activity chart's axis.
	Peak, HalfPeak int64
}

type storageBar struct {
	stats.LabelStorage
	Used, Kept float64
}

type series struct {
	Name  words.Text
	Class string
	of    func(stats.DayActivity) int64
}

type dayColumn struct {
	stats.DayActivity
	X, Width float64
	Parts    []columnPart
}

type columnPart struct {
	series
	Count     int64
	Y, Height float64
}

func showOverview(v *web.Visit) (err error) {
	var p overviewPage
	if p.Statistics, err = v.Stats.Read(v.Ctx, v.Caller, overviewDays); err != nil {
		return err
	}
	if p.Index, err = v.Search.Backlog(v.Ctx, v.Caller); err != nil {
		return err
	}
	p.drawStorage()
	p.drawActivity()
	return web.Show(v, "admin_overview", p)
}

func percent(part, whole int64) float64 { return float64(part*10000/max(whole, 1)) / 100 }

func (p *overviewPage) drawStorage() {
	var largest int64
	for _, s := range p.Storage {
		largest = max(largest, s.UsedBytes+s.TrashBytes+s.HistoryBytes)
		p.Total.Files += s.Files
		p.Total.UsedBytes += s.UsedBytes
		p.Total.TrashBytes += s.TrashBytes
		p.Total.HistoryBytes += s.HistoryBytes
	}
	unit := largest>>32 + 1 // so that percent cannot overflow
	for _, s := range p.Storage {
		p.Bars = append(p.Bars, storageBar{s, percent(s.UsedBytes/unit, largest/unit), percent((s.UsedBytes+s.TrashBytes+s.HistoryBytes)/unit, largest/unit)})
	}
}

func (p *overviewPage) drawActivity() {
	p.Series = []series{
		{words.Say("Uploads"), "series-1", func(d stats.DayActivity) int64 { return d.Uploads }},
		{words.Say("Downloads"), "series-2", func(d stats.DayActivity) int64 { return d.Downloads }},
		{words.Say("Sign-ins"), "series-3", func(d stats.DayActivity) int64 { return d.SignIns }},
		{words.Say("Other"), "series-4", func(d stats.DayActivity) int64 { return d.Other }},
		{words.Say("Refused"), "series-5", func(d stats.DayActivity) int64 { return d.Refused }},
	}
	var busiest int64
	for _, d := range p.Activity {
		busiest = max(busiest, d.Uploads+d.Downloads+d.SignIns+d.Other+d.Refused)
	}
	p.Peak = roundUp(busiest)
	p.HalfPeak = p.Peak / 2
	slots := int64(len(p.Activity)) * 10
	for i, d := range p.Activity {
		column := dayColumn{DayActivity: d, X: percent(int64(i)*10+2, slots), Width: percent(6, slots)}
		var stacked int64
		for _, s := range p.Series {
			if n := s.of(d); n > 0 {
				stacked += n
				column.Parts = append(column.Parts, columnPart{s, n, percent(p.Peak-stacked, p.Peak), percent(n, p.Peak)})
			}
		}
		p.Columns = append(p.Columns, column)
	}
}

// roundUp gives the next round number whose half is round too.
func roundUp(n int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, step := range []int64{2, 4, 6, 8, 10} {
			if n <= step*power {
				return step * power
			}
		}
	}
}

// FirstDay and LastDay label the axis of days.
func (p overviewPage) FirstDay() string { return p.Activity[0].Date }
func (p overviewPage) LastDay() string  { return p.Activity[len(p.Activity)-1].Date }
