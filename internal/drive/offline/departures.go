package offline

const (
	insertDepartures = `INSERT INTO sync_departures AS d (device_id, name_key, folder_id, file_id, level, named_until, similar_until) `
	renewDepartures  = ` ON CONFLICT (device_id, name_key, folder_id) DO UPDATE SET file_id = coalesce(d.file_id, excluded.file_id),
		level = greatest(excluded.level, CASE WHEN greatest(d.named_until, d.similar_until) > now() THEN d.level END),
		named_until = greatest(d.named_until, excluded.named_until), similar_until = greatest(d.similar_until, excluded.similar_until)`
	// deviceLock is the key of the device $1's advisory lock. An upload shares it, and a deletion does not,
	// so that one of the two always sees the other.
	deviceLock = `(hashtext($1::uuid::text), 0)`
)

// extensionOf is SQL for the end of a name from its last dot, or for nothing.
func extensionOf(name string) string {
	return `CASE WHEN strpos(` + name + `, '.') > 0 THEN split_part(` + name + `, '.', -1) ELSE '' END`
}

// resembles is SQL for whether a new file, by its folder and its name, may be the departure d. One above the ceiling
// would be refused, and so must be closer.
func resembles(folder, name, ceiling string) string {
	sameFolder, sameType := `d.folder_id = `+folder, extensionOf(`d.name_key`)+` = `+extensionOf(name)
	return `CASE WHEN d.level > ` + ceiling + ` THEN ` + sameFolder + ` AND ` + sameType + ` ELSE ` + sameFolder + ` OR ` + sameType + ` END`
}
