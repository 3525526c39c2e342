-- +goose Up

-- A device is the app password or application key that a sync client uses, or else its user.
CREATE TABLE sync_devices (
    id             uuid PRIMARY KEY,
    run_started_at timestamptz, -- of its latest sync
    added_at       timestamptz NOT NULL DEFAULT now()
);

-- What a device was last shown in each folder, or has put there since.
CREATE TABLE sync_copies (
    device_id   uuid NOT NULL,
    folder_id   uuid NOT NULL,
    file_id     uuid NOT NULL,
    name_key    text COLLATE "C" NOT NULL,
    uploaded_at timestamptz, -- for a new file from this device
    PRIMARY KEY (device_id, folder_id, file_id)
);
CREATE INDEX sync_copies_uploaded ON sync_copies (device_id, uploaded_at) WHERE uploaded_at IS NOT NULL;

-- Labelled files that a device has deleted, or may no longer have. Their content may come back as a new file.
CREATE TABLE sync_departures (
    device_id     uuid NOT NULL,
    name_key      text COLLATE "C" NOT NULL, -- or, behind a slash, the size and time of a refused upload
    folder_id     uuid NOT NULL,
    file_id       uuid, -- of a lost file, which may come back
    level         smallint NOT NULL,
    named_until   timestamptz NOT NULL, -- till then a new file of this name counts, in any folder
    similar_until timestamptz NOT NULL, -- in a sync that starts by then, so does one of its folder or type
    PRIMARY KEY (device_id, name_key, folder_id)
);
CREATE INDEX sync_departures_similar ON sync_departures (device_id, similar_until);
