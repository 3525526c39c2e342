// Package settings defines the tenant settings that apply on every node without a restart.
package settings

// Values is one tenant's settings. The JSON names are the keys in system_config and in the API.
type Values struct {
	TrashDays            int  `json:"trash.days"`
	VersionsKeep         int  `json:"versions.keep"`
	VersionsMinDays      int  `json:"versions.min_days"`
	HistoryQuotaMultiple int  `json:"history.quota_multiple"`
	SaveWindowSeconds    int  `json:"save.window_seconds"`
	QuotaWarnPercent     int  `json:"quota.warn_percent"`
	LockMaxSeconds       int  `json:"locks.max_seconds"`
	FinderQuota          bool `json:"webdav.finder_quota"`
	AppPasswordsOnly     bool `json:"webdav.app_passwords_only"`
	SessionHours         int  `json:"sessions.hours"`
	RequestExpiryDays    int  `json:"governance.request_days"`
	// SearchMaxLevel is the highest label whose content is indexed; 0 indexes none.
	SearchMaxLevel int `json:"search.max_level"`
	ChangesDays    int `json:"changes.days"`
}

// Defaults returns the settings of a new tenant.
func Defaults() Values {
	return Values{
		TrashDays:            30,
		VersionsKeep:         100,
		VersionsMinDays:      30,
		HistoryQuotaMultiple: 4,
		SaveWindowSeconds:    60,
		QuotaWarnPercent:     90,
		LockMaxSeconds:       3600,
		SessionHours:         24,
		RequestExpiryDays:    14,
		SearchMaxLevel:       32767,
		ChangesDays:          90,
	}
}
