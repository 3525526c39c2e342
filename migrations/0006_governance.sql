-- +goose Up

-- No foreign key to files: a request outlives its file, and never stands in the way of a purge.
CREATE TABLE governance_requests (
    id             uuid PRIMARY KEY,
    tenant_id      uuid NOT NULL REFERENCES tenants,
    type           text NOT NULL CHECK (type IN ('FILE_LOCK', 'FILE_UNLOCK', 'CLASSIFICATION_UPGRADE', 'CLASSIFICATION_DOWNGRADE')),
    status         text NOT NULL CHECK (status IN ('PENDING', 'APPROVED', 'REJECTED', 'CANCELLED', 'EXPIRED')),
    requester_id   uuid NOT NULL REFERENCES users,
    title          text NOT NULL CHECK (title <> ''),
    description    text NOT NULL,
    to_level       smallint NOT NULL, -- the label asked for; 0 for a hold or a release
    -- The file when the request was filed.
    target_file_id uuid NOT NULL,
    file_name      text NOT NULL,
    is_folder      boolean NOT NULL,
    version_number integer NOT NULL,
    size_bytes     bigint NOT NULL,
    from_level     smallint NOT NULL,
    fingerprint    bytea NOT NULL, -- of all that a downgrade would disclose
    held_since     timestamptz,    -- names the hold on the file itself, if there was one

    notified       uuid[] NOT NULL DEFAULT '{}', -- the reviewers who were told that it waits
    created_at     timestamptz NOT NULL,
    expires_at     timestamptz NOT NULL,
    closed_at      timestamptz,
    reviewer_id    uuid REFERENCES users,
    review_note    text NOT NULL DEFAULT '',
    CHECK ((status = 'PENDING') = (closed_at IS NULL)),
    CHECK ((status IN ('APPROVED', 'REJECTED')) = (reviewer_id IS NOT NULL)),
    CHECK (reviewer_id <> requester_id),
    CHECK ((type LIKE 'CLASSIFICATION%') = (to_level > 0))
);
CREATE UNIQUE INDEX governance_requests_one_pending ON governance_requests (target_file_id, type) WHERE status = 'PENDING';
CREATE INDEX governance_requests_pending ON governance_requests (tenant_id, created_at, id) WHERE status = 'PENDING';
CREATE INDEX governance_requests_time ON governance_requests (tenant_id, created_at, id);
CREATE INDEX governance_requests_requester ON governance_requests (requester_id, created_at, id);
CREATE INDEX governance_requests_file ON governance_requests (target_file_id);

-- Each status that a request has had. user_id is null for what the server did by itself.
CREATE TABLE governance_events (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    created_at timestamptz NOT NULL,
    tenant_id  uuid NOT NULL,
    request_id uuid NOT NULL REFERENCES governance_requests,
    user_id    uuid,
    status     text NOT NULL,
    note       text NOT NULL,
    UNIQUE (request_id, status)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON governance_events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
