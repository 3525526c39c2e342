package policy

// MaySync decides on the cap of a sync app's password, where highest is the highest label that may be synced.
// Labels do not travel with a local copy.
func (s Subject) MaySync(label, highest Level) Decision {
	switch {
	case label > highest:
		return deny("files with this label are not synced: it is above the setting sync.max_level")
	case !s.Cleared(label):
		return deny("a device cannot sync a label above its user's clearance")
	}
	return allow()
}
