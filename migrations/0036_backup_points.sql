-- +goose Up

-- When a pass last came further, so that a long one can be told from one that has stopped.
ALTER TABLE upkeep_tasks ADD advanced_at timestamptz;

-- The points in time that backups hold, as far as this database knows.
CREATE TABLE backup_points (
    location   text NOT NULL,        -- a directory, or a bucket's address
    series     text NOT NULL,        -- tells apart the disks that take turns at one location; empty until the point may have been written
    created_at timestamptz NOT NULL, -- just before its snapshot
    horizon    timestamptz NOT NULL, -- it holds nothing that was made later
    confirmed  boolean NOT NULL DEFAULT false,
    problems   bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (location, series, created_at)
);

-- Earlier releases did not note where a backup went. Each began with a mark, so a point
-- from between the last mark and the end of the last backup can only be that backup.
INSERT INTO backup_points
SELECT 'before-upgrade', 'unknown', coalesce((SELECT max(made_at) FROM store_marks WHERE made_at <= finished_at), finished_at), finished_at, true, problems
FROM upkeep_tasks WHERE name = 'backup' AND finished_at IS NOT NULL;

-- Each purge of a file, a folder or a version. Its names are in the audit log.
CREATE TABLE purges (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    tenant_id      uuid NOT NULL,
    file_id        uuid NOT NULL,
    version_number integer,              -- null if the whole file went
    request_id     uuid,                 -- the disposal
    oldest_at      timestamptz NOT NULL, -- when the oldest file or content in it was made
    purged_at      timestamptz NOT NULL,
    settled_at     timestamptz,          -- when a backup that was about to begin saw it committed and complete
    left_at        timestamptz           -- when the last point that held it went
);
CREATE INDEX purges_file ON purges (file_id);
CREATE INDEX purges_request ON purges (request_id) WHERE request_id IS NOT NULL;
CREATE INDEX purges_settled ON purges ((coalesce(settled_at, 'infinity')));

-- A day covers the steps of a large purge, and a backup that was running meanwhile.
INSERT INTO purges (tenant_id, file_id, version_number, request_id, oldest_at, purged_at, settled_at)
SELECT tenant_id, file_id, CASE action WHEN 'VERSION_PURGE' THEN coalesce(substring(details::text FROM '"version":(\d+)')::int, 0) END,
    substring(details::text FROM '"subject_id":"([0-9a-f-]{36})"')::uuid, '-infinity', created_at,
    CASE WHEN NOT EXISTS (SELECT FROM files WHERE id = file_id AND purged) THEN least(now(), created_at + interval '1 day') END
FROM audit_logs WHERE action IN ('FILE_PURGE', 'VERSION_PURGE') AND outcome = 'SUCCESS' AND file_id IS NOT NULL ORDER BY id;

-- Whether a point holds what a purge destroyed. Where it is in doubt, it does.
CREATE FUNCTION point_holds(b backup_points, p purges) RETURNS boolean LANGUAGE sql IMMUTABLE
    RETURN (b).created_at < coalesce((p).settled_at, 'infinity') AND (b).horizon >= (p).oldest_at;

-- When a version 7 UUID was made.
CREATE FUNCTION id_time(id uuid) RETURNS timestamptz LANGUAGE sql IMMUTABLE STRICT
    RETURN to_timestamp(('x' || encode(substr(uuid_send(id), 1, 6), 'hex'))::bit(48)::int8 / 1000.0);
