// Package settings defines the tenant settings that apply on every node without a restart.
package settings

// Values is one tenant's settings. The JSON names are the keys in system_config and in the API.
// A field's tags are its whole definition.
type Values struct {
	TrashDays            int      `json:"trash.days" minimum:"0" maximum:"36500" doc:"Days that a deleted file stays in the trash."`
	VersionsKeep         int      `json:"versions.keep" minimum:"1" maximum:"1000000" doc:"Versions of a file that are kept whatever their age."`
	VersionsMinDays      int      `json:"versions.min_days" minimum:"0" maximum:"36500" doc:"Days that a superseded version is kept, however many there are."`
	HistoryQuotaMultiple int      `json:"history.quota_multiple" minimum:"0" maximum:"1000" doc:"Multiple of the quota that earlier versions and trash may take before writes are refused."`
	SaveWindowSeconds    int      `json:"save.window_seconds" minimum:"0" maximum:"3600" doc:"Seconds in which refilling a deleted or renamed name counts as saving the same document."`
	QuotaWarnPercent     int      `json:"quota.warn_percent" minimum:"1" maximum:"100" doc:"Percentage of the quota at which its owner is told that it is nearly full."`
	LockMaxSeconds       int      `json:"locks.max_seconds" minimum:"1" maximum:"604800" doc:"Longest WebDAV lock before it must be refreshed."`
	FinderQuota          bool     `json:"webdav.finder_quota" doc:"Report quota to Finder."`
	AppPasswordsOnly     bool     `json:"webdav.app_passwords_only" doc:"Refuse account passwords over WebDAV."`
	CORSOrigins          []string `json:"webdav.cors_origins" doc:"Origins of the web applications that may use WebDAV from a browser."`
	SessionHours         int      `json:"sessions.hours" minimum:"1" maximum:"8760" doc:"Hours that a sign-in lasts."`
	SecondFactorLevel    int      `json:"auth.second_factor_level" minimum:"0" maximum:"32767" doc:"Clearance from which a second factor is required; 0 requires none."`
	RequestExpiryDays    int      `json:"governance.request_days" minimum:"1" maximum:"365" doc:"Days after which a pending request expires."`
	SearchMaxLevel       int      `json:"search.max_level" minimum:"0" maximum:"32767" doc:"Level of the highest label whose content is indexed; 0 indexes none."`
	LinkMaxLevel         int      `json:"office.link_max_level" minimum:"0" maximum:"32767" doc:"Level of the highest label that opens in Office by a link; 0 allows no links."`
	SyncMaxLevel         int      `json:"sync.max_level" minimum:"0" maximum:"32767" doc:"Level of the highest label that a sync app gets; 0 allows no sync apps."`
	MarkingsAction       string   `json:"markings.action" choices:"notify,raise,off" doc:"What a marking above a file's label leads to: notify, raise or off."`
	ChangesDays          int      `json:"changes.days" minimum:"1" maximum:"36500" doc:"Days that the journal of changes is kept."`
}

// The choices of markings.action.
const (
	MarkingsNotify = "notify"
	MarkingsRaise  = "raise"
	MarkingsOff    = "off"
)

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
		CORSOrigins:          []string{},
		SessionHours:         24,
		RequestExpiryDays:    14,
		SearchMaxLevel:       32767,
		LinkMaxLevel:         2,
		SyncMaxLevel:         2,
		MarkingsAction:       MarkingsNotify,
		ChangesDays:          90,
	}
}
