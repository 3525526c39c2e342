-- +goose Up

-- A pending key only opens, until every node knows it. A spent one is kept for a value that could not be rewrapped.
ALTER TABLE tenant_keys ADD state text NOT NULL DEFAULT 'active' CHECK (state IN ('pending', 'active', 'spent'));

-- Objects that no blob names. The row outlasts the object, to refuse an upload that commits very late.
CREATE TABLE orphan_objects (
    name         text COLLATE "C" PRIMARY KEY,
    size_bytes   bigint NOT NULL,
    seen_at      timestamptz NOT NULL DEFAULT now(),
    condemned_at timestamptz,
    removed      boolean NOT NULL DEFAULT false
);

-- +goose StatementBegin
CREATE FUNCTION blobs_refuse_collected() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM added, LATERAL (
        SELECT FROM orphan_objects WHERE name = added.storage_path AND condemned_at IS NOT NULL LIMIT 1) condemned
    ) THEN
        RAISE system_error USING MESSAGE = 'the upload was recorded so late that its object has been collected';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER refuse_collected AFTER INSERT ON blobs REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION blobs_refuse_collected();

-- The marks that this database has left in the blob store. Any other mark there is another database's.
CREATE TABLE store_marks (
    name    text COLLATE "C" PRIMARY KEY,
    made_at timestamptz NOT NULL DEFAULT now(),
    removed boolean NOT NULL DEFAULT false
);

-- Blobs that failed their last check. No foreign key, which would tax every purge.
CREATE TABLE damaged_blobs (
    blob_id  uuid PRIMARY KEY,
    cause    text NOT NULL,
    found_at timestamptz NOT NULL DEFAULT now()
);

-- How each upkeep task last ended, so that every node reports the same.
CREATE TABLE upkeep_tasks (
    name        text PRIMARY KEY,
    finished_at timestamptz,
    problems    bigint NOT NULL DEFAULT 0,
    position    text NOT NULL DEFAULT '' -- where an unfinished pass goes on
);
