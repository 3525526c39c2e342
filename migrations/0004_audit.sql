-- +goose Up

-- No foreign keys: a record outlives what it is about, and writing one must not lock other rows.
CREATE TABLE audit_logs (
    id              bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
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
    touched         uuid[] -- the other files that the action reached
);
CREATE INDEX audit_logs_file ON audit_logs (file_id, id) WHERE file_id IS NOT NULL;
CREATE INDEX audit_logs_user ON audit_logs (user_id, id);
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
