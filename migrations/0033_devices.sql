-- +goose Up

-- A sync app's password is held to the setting sync.max_level.
ALTER TABLE tokens ADD sync boolean NOT NULL DEFAULT false;

-- An app password that has ended, however that came about. Its device may still hold files, and can be told to erase them.
CREATE TABLE revoked_tokens (
    id                uuid PRIMARY KEY,
    tenant_id         uuid NOT NULL,
    user_id           uuid NOT NULL,
    secret_hash       bytea NOT NULL UNIQUE,
    name              text NOT NULL,
    sync              boolean NOT NULL,
    read_only         boolean NOT NULL,
    admin             boolean NOT NULL,
    max_level         smallint, -- no foreign key: it must not keep a label in use
    created_at        timestamptz NOT NULL,
    last_used_at      timestamptz,
    expires_at        timestamptz,
    revoked_at        timestamptz NOT NULL DEFAULT now(),
    wipe_requested_at timestamptz,
    wipe_seen_at      timestamptz,
    wipe_done_at      timestamptz,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id) ON DELETE CASCADE
);
CREATE INDEX revoked_tokens_user ON revoked_tokens (user_id);

-- +goose StatementBegin
CREATE FUNCTION remember_revoked_token() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO revoked_tokens (id, tenant_id, user_id, secret_hash, name, sync, read_only, admin, max_level, created_at, last_used_at, expires_at)
    VALUES (OLD.id, OLD.tenant_id, OLD.user_id, OLD.secret_hash, OLD.name, OLD.sync, OLD.read_only, OLD.admin, OLD.max_level,
        OLD.created_at, OLD.last_used_at, OLD.expires_at);
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER remember AFTER DELETE ON tokens FOR EACH ROW EXECUTE FUNCTION remember_revoked_token();

-- An app that waits for its user's approval. Approval makes the app password; its secret is chosen when the app collects it.
CREATE TABLE device_logins (
    poll_hash     bytea PRIMARY KEY,     -- of the secret that only the app knows
    approval_hash bytea NOT NULL UNIQUE, -- of the one in the address that the browser opens
    tenant_id     uuid NOT NULL REFERENCES tenants,
    device        text NOT NULL,
    ip_address    text NOT NULL,
    source        text NOT NULL,         -- the address, or its IPv6 network
    token_id      uuid UNIQUE REFERENCES tokens ON DELETE CASCADE,
    created_at    timestamptz NOT NULL DEFAULT now(),
    expires_at    timestamptz NOT NULL
);
