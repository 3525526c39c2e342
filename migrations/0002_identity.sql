-- +goose Up

CREATE TABLE custom_roles (
    id        uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id uuid NOT NULL REFERENCES tenants,
    name      text NOT NULL CHECK (name <> ''),
    level     smallint NOT NULL CHECK (level >= 1),
    UNIQUE (tenant_id, name)
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON custom_roles
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE users (
    id                  uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id           uuid NOT NULL REFERENCES tenants,
    email               text NOT NULL CHECK (email <> ''),
    full_name           text NOT NULL,
    role                text NOT NULL,
    active              boolean NOT NULL DEFAULT true,
    supervisor_id       uuid,
    organization_id     uuid,
    language            text NOT NULL DEFAULT 'en',
    notification_prefs  jsonb NOT NULL DEFAULT '{}',
    storage_quota_bytes bigint NOT NULL DEFAULT 107374182400 CHECK (storage_quota_bytes >= 0),
    created_at          timestamptz NOT NULL DEFAULT now(),
    UNIQUE (tenant_id, id),
    FOREIGN KEY (tenant_id, role) REFERENCES custom_roles (tenant_id, name) ON UPDATE CASCADE,
    FOREIGN KEY (tenant_id, supervisor_id) REFERENCES users (tenant_id, id)
);
CREATE UNIQUE INDEX users_email ON users (tenant_id, lower(email));
CREATE TRIGGER access_epoch AFTER UPDATE OF email, full_name, role, active, organization_id OR DELETE ON users
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE user_groups (
    id        uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id uuid NOT NULL REFERENCES tenants,
    name      text NOT NULL CHECK (name <> ''),
    UNIQUE (tenant_id, id)
);

CREATE TABLE group_users (
    tenant_id uuid NOT NULL,
    group_id  uuid NOT NULL,
    user_id   uuid NOT NULL,
    PRIMARY KEY (user_id, group_id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES user_groups (tenant_id, id) ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON group_users
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();
