-- +goose Up

-- No foreign keys: a record outlives what it is about, and writing one must not lock other rows.
CREATE TABLE audit_logs (
    id              bigint GENERATED ALWAYS AS IDENTITY,
    created_at      timestamptz NOT NULL,
    tenant_id       uuid NOT NULL,
    user_id         uuid,
    token_id        uuid,
    app_id          uuid,
    file_id         uuid,
    classification  smallint NOT NULL, -- the highest label that the names in this row had; 0 for none
    action          text NOT NULL,
    outcome         text NOT NULL CHECK (outcome IN ('SUCCESS', 'DENIED', 'FAILED')),
    target_resource text NOT NULL,
    ip_address      text NOT NULL,
    request_id      text NOT NULL,
    details         json NOT NULL,
    touched         uuid[], -- the other files that the action reached
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX audit_logs_time ON audit_logs (tenant_id, created_at);
CREATE INDEX audit_logs_file ON audit_logs (file_id, created_at) WHERE file_id IS NOT NULL;
CREATE INDEX audit_logs_user ON audit_logs (user_id, created_at);
-- Uploads and downloads that succeed are common enough to be found by time, and so pay for neither of these.
CREATE INDEX audit_logs_action ON audit_logs (action, created_at) WHERE action NOT IN ('FILE_UPLOAD', 'FILE_DOWNLOAD');
CREATE INDEX audit_logs_outcome ON audit_logs (outcome, created_at) WHERE outcome <> 'SUCCESS';
-- A long pending list keeps the indexing of a large folder's files out of the request.
CREATE INDEX audit_logs_touched ON audit_logs USING gin (touched) WITH (gin_pending_list_limit = 32768)
    WHERE touched IS NOT NULL;

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = format('%s is append-only', TG_TABLE_NAME);
END $$;
-- +goose StatementEnd
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_logs
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- A seal signs the tenant's entries since the seal before it, and that seal.
CREATE TABLE audit_seals (
    tenant_id uuid NOT NULL,
    number    bigint NOT NULL,
    last_id   bigint NOT NULL,
    entries   bigint NOT NULL, -- in this seal and all before it
    sealed_at timestamptz NOT NULL,
    previous  bytea NOT NULL,
    digest    bytea NOT NULL, -- of leaves
    signature bytea NOT NULL,
    leaves    bytea NOT NULL, -- each entry's id and hash
    PRIMARY KEY (tenant_id, number)
);
ALTER TABLE audit_seals ALTER leaves SET STORAGE EXTERNAL; -- hashes do not compress
CREATE INDEX audit_seals_last ON audit_seals (tenant_id, last_id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_seals
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- The log outlives files and names their folders. So that it can withhold a name whose label has risen since,
-- this keeps, without names, each folder that a file has left and the last label of a file that is gone.
CREATE TABLE file_departures (
    file_id    uuid NOT NULL,
    parent_id  uuid NOT NULL, -- a root's is its own id
    left_at    timestamptz NOT NULL,
    last_level smallint,
    PRIMARY KEY (file_id, parent_id)
);

-- +goose StatementBegin
CREATE FUNCTION files_note_departure() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        INSERT INTO file_departures VALUES (OLD.id, coalesce(OLD.parent_id, OLD.id), clock_timestamp(), NULL)
        ON CONFLICT (file_id, parent_id) DO UPDATE SET left_at = excluded.left_at;
    ELSE
        INSERT INTO file_departures
        SELECT id, coalesce(parent_id, id), clock_timestamp(), greatest(classification, veil) FROM gone
        ON CONFLICT (file_id, parent_id) DO UPDATE SET left_at = excluded.left_at, last_level = excluded.last_level;
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER note_move AFTER UPDATE OF parent_id ON files
    FOR EACH ROW WHEN (OLD.parent_id IS DISTINCT FROM NEW.parent_id) EXECUTE FUNCTION files_note_departure();
CREATE TRIGGER note_removal AFTER DELETE ON files REFERENCING OLD TABLE AS gone
    FOR EACH STATEMENT EXECUTE FUNCTION files_note_departure();

-- The present labels and veils of these files and of every folder they have been in, each with
-- the last time at which it was on the file's path: infinity if it still is.
-- +goose StatementBegin
CREATE FUNCTION path_levels(ids uuid[]) RETURNS TABLE (file uuid, level smallint, until timestamptz)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE up (start, node, till) AS (
        SELECT id, id, 'infinity'::timestamptz FROM unnest(ids) id
        UNION
        SELECT up.start, link.parent_id, least(up.till, link.left_at) FROM up, LATERAL (
            SELECT parent_id, NULL::timestamptz AS left_at FROM files WHERE id = up.node AND parent_id IS NOT NULL
            UNION ALL SELECT parent_id, left_at FROM file_departures WHERE file_id = up.node
            OFFSET 0
        ) link
    )
    SELECT start, found.level, max(till) FROM up, LATERAL (
        SELECT coalesce((SELECT greatest(classification, veil) FROM files WHERE id = node),
                        (SELECT max(last_level) FROM file_departures WHERE file_id = node)) AS level
        OFFSET 0
    ) found
    WHERE found.level IS NOT NULL GROUP BY 1, 2;
END $$;
-- +goose StatementEnd

-- The label or veil that hides a file now, or did when it was purged; null for an unknown file.
CREATE FUNCTION present_level(id uuid) RETURNS smallint LANGUAGE sql STABLE STRICT
    RETURN (SELECT max(level) FROM path_levels(ARRAY[id]) WHERE until = 'infinity');
