-- +goose Up

-- The latest change below a folder, for each label and audience. A reader combines the rows that they may know of,
-- so a folder's ETag and time say nothing of what is hidden from them.
CREATE TABLE folder_stamps (
    folder_id  uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    audience   uuid NOT NULL, -- the tenant, or the user or group whose share has changed
    level      smallint NOT NULL,
    -- Random, so that no value comes back after a restore from backup.
    stamp      bigint NOT NULL DEFAULT (random() * 2 ^ 62)::bigint,
    changed_at timestamptz DEFAULT clock_timestamp(), -- null if a client has set the folder's time since
    PRIMARY KEY (folder_id, audience, level)
) WITH (fillfactor = 50);

-- A share that runs out writes nothing.
CREATE INDEX file_shares_expiry ON file_shares (grantee_id, expires_at) WHERE expires_at IS NOT NULL;

-- The top folder, Shared and Spaces have no row to stamp. Their time is when their ETag was first seen.
CREATE TABLE virtual_folder_times (
    credential_id uuid NOT NULL, -- an app password, session or application, or else the user
    path          text NOT NULL,
    etag          text NOT NULL,
    changed_at    timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (credential_id, path)
);

-- A folder with a legal hold somewhere in it cannot be moved or deleted, and sync clients are told so.
CREATE INDEX files_held_in_tree ON files (owner_id) WHERE locked_at IS NOT NULL;

-- New after a restore, so that sync clients keep local work that the server has forgotten.
ALTER TABLE deployment ADD data_fingerprint uuid NOT NULL DEFAULT gen_random_uuid();
