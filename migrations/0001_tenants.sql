-- +goose Up

-- One row. Its id is the prefix of this deployment's blobs; opening its seed proves the master key.
CREATE TABLE deployment (
    only_row             boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    id                   uuid NOT NULL,
    wrapped_signing_seed bytea NOT NULL,
    created_at           timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE tenants (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    name         text NOT NULL CHECK (name <> ''),
    domain       text UNIQUE CHECK (domain = lower(domain) AND domain <> ''),
    contact      text NOT NULL DEFAULT '',
    is_default   boolean NOT NULL DEFAULT false,
    active       boolean NOT NULL DEFAULT true,
    -- Rises with every change to who may do what. A node uses cached facts only at the epoch it read them.
    access_epoch bigint NOT NULL DEFAULT 1,
    created_at   timestamptz NOT NULL DEFAULT now(),
    CHECK (active OR NOT is_default)
);
CREATE UNIQUE INDEX tenants_one_default ON tenants (is_default) WHERE is_default;

-- For row triggers on any table with a tenant_id whose rows feed an access decision.
-- +goose StatementBegin
CREATE FUNCTION advance_access_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    tenant uuid := coalesce(NEW.tenant_id, OLD.tenant_id);
BEGIN
    -- Once in a transaction is enough, and keeps bulk changes linear.
    IF current_setting('simpan.epoch_advanced', true) IS DISTINCT FROM tenant::text THEN
        UPDATE tenants SET access_epoch = access_epoch + 1 WHERE id = tenant;
        PERFORM set_config('simpan.epoch_advanced', tenant::text, true);
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION advance_own_access_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.access_epoch := OLD.access_epoch + 1;
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER access_epoch BEFORE UPDATE OF name, domain, active ON tenants
    FOR EACH ROW EXECUTE FUNCTION advance_own_access_epoch();

-- Wrapped by the master key. Generation 0 keys the tenant's keyed hashes; the highest wraps new blob keys.
CREATE TABLE tenant_keys (
    tenant_id   uuid NOT NULL REFERENCES tenants,
    generation  integer NOT NULL CHECK (generation >= 0),
    wrapped_key bytea NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, generation)
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON tenant_keys
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

-- Files refer to a label by its level, so a label can be renamed and the level of one in use is fixed.
CREATE TABLE classifications (
    id             uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id      uuid NOT NULL REFERENCES tenants,
    name           text NOT NULL CHECK (name <> ''),
    level          smallint NOT NULL CHECK (level >= 1),
    description    text NOT NULL DEFAULT '',
    retention_days integer NOT NULL DEFAULT 0 CHECK (retention_days BETWEEN 0 AND 36500),
    UNIQUE (tenant_id, level)
);
CREATE UNIQUE INDEX classifications_name ON classifications (tenant_id, lower(name));
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON classifications
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE system_config (
    tenant_id  uuid NOT NULL REFERENCES tenants,
    key        text NOT NULL,
    value      jsonb NOT NULL,
    updated_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, key)
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON system_config
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

-- When each periodic job is next due. A node that runs one keeps pushing the time ahead, as its lease.
CREATE TABLE job_schedule (
    name   text PRIMARY KEY,
    due_at timestamptz NOT NULL
);
