-- +goose Up

-- A Host that gains a tenant of its own stops leading to the default one.
-- +goose StatementBegin
CREATE FUNCTION advance_default_access_epoch() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE tenants SET access_epoch = access_epoch + 1 WHERE is_default AND id <> NEW.id;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER default_access_epoch AFTER INSERT OR UPDATE OF domain ON tenants
    FOR EACH ROW WHEN (NEW.domain IS NOT NULL) EXECUTE FUNCTION advance_default_access_epoch();

-- The catalogue, copied from the program at each start.
CREATE TABLE permissions (
    name     text PRIMARY KEY,
    managing boolean NOT NULL -- every administrator holds it
);

CREATE DOMAIN permission_scope AS smallint CHECK (VALUE IN (1, 2)); -- own, tenant

CREATE TABLE custom_roles (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id    uuid NOT NULL REFERENCES tenants,
    name         text NOT NULL CHECK (name <> ''),
    level        smallint NOT NULL CHECK (level >= 1),
    description  text NOT NULL DEFAULT '',
    above_author boolean NOT NULL DEFAULT false, -- only the operator gives such a role its first holder
    UNIQUE (tenant_id, id),
    UNIQUE (tenant_id, name)
);
CREATE UNIQUE INDEX custom_roles_name ON custom_roles (tenant_id, lower(name));
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON custom_roles
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE organizations (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id     uuid NOT NULL REFERENCES tenants,
    parent_id     uuid CHECK (parent_id <> id),
    name          text NOT NULL CHECK (name <> ''),
    external_code text NOT NULL DEFAULT '',
    region        text NOT NULL DEFAULT '',
    active        boolean NOT NULL DEFAULT true,
    UNIQUE (tenant_id, id),
    FOREIGN KEY (tenant_id, parent_id) REFERENCES organizations (tenant_id, id)
);
CREATE UNIQUE INDEX organizations_name ON organizations (parent_id, tenant_id, lower(name)) NULLS NOT DISTINCT;
CREATE UNIQUE INDEX organizations_external_code ON organizations (tenant_id, lower(external_code)) WHERE external_code <> '';
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OF parent_id OR DELETE ON organizations
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE positions (
    id        uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id uuid NOT NULL REFERENCES tenants,
    name      text NOT NULL CHECK (name <> ''),
    level     integer NOT NULL CHECK (level >= 0),
    active    boolean NOT NULL DEFAULT true,
    UNIQUE (tenant_id, id)
);
CREATE UNIQUE INDEX positions_name ON positions (tenant_id, lower(name));

CREATE TABLE ranks (
    id        uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id uuid NOT NULL REFERENCES tenants,
    name      text NOT NULL CHECK (name <> ''),
    level     integer NOT NULL CHECK (level >= 0),
    active    boolean NOT NULL DEFAULT true,
    UNIQUE (tenant_id, id)
);
CREATE UNIQUE INDEX ranks_name ON ranks (tenant_id, lower(name));

CREATE TABLE users (
    id                  uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id           uuid NOT NULL REFERENCES tenants,
    email               text NOT NULL CHECK (email <> ''),
    full_name           text NOT NULL,
    role                text NOT NULL,
    type                text NOT NULL DEFAULT 'person' CHECK (type IN ('person', 'service')),
    password_hash       text,
    oidc_subject        text NOT NULL DEFAULT '',
    active              boolean NOT NULL DEFAULT true,
    is_admin            boolean NOT NULL DEFAULT false,
    is_system_admin     boolean NOT NULL DEFAULT false,
    supervisor_id       uuid CHECK (supervisor_id <> id),
    organization_id     uuid,
    position_id         uuid,
    rank_id             uuid,
    department          text NOT NULL DEFAULT '',
    phone               text NOT NULL DEFAULT '',
    external_id         text NOT NULL DEFAULT '',
    language            text NOT NULL DEFAULT 'en',
    notification_prefs  jsonb NOT NULL DEFAULT '{}',
    storage_quota_bytes bigint NOT NULL DEFAULT 107374182400 CHECK (storage_quota_bytes >= 0),
    last_login_at       timestamptz,
    created_at          timestamptz NOT NULL DEFAULT now(),
    CHECK (is_admin OR NOT is_system_admin),
    CHECK (type = 'person' OR (password_hash IS NULL AND oidc_subject = '')),
    UNIQUE (tenant_id, id),
    FOREIGN KEY (tenant_id, role) REFERENCES custom_roles (tenant_id, name) ON UPDATE CASCADE,
    FOREIGN KEY (tenant_id, supervisor_id) REFERENCES users (tenant_id, id),
    FOREIGN KEY (tenant_id, organization_id) REFERENCES organizations (tenant_id, id),
    FOREIGN KEY (tenant_id, position_id) REFERENCES positions (tenant_id, id),
    FOREIGN KEY (tenant_id, rank_id) REFERENCES ranks (tenant_id, id)
);
-- The email comes first, so that a look-up by id never takes this index for its tenant_id.
CREATE UNIQUE INDEX users_email ON users (lower(email), tenant_id);
CREATE UNIQUE INDEX users_external_id ON users (external_id, tenant_id) WHERE external_id <> '';
CREATE UNIQUE INDEX users_oidc_subject ON users (oidc_subject, tenant_id) WHERE oidc_subject <> '';
CREATE TRIGGER access_epoch AFTER UPDATE ON users FOR EACH ROW
    WHEN ((OLD.email, OLD.full_name, OLD.role, OLD.active, OLD.organization_id, OLD.password_hash, OLD.is_admin, OLD.is_system_admin)
        IS DISTINCT FROM
        (NEW.email, NEW.full_name, NEW.role, NEW.active, NEW.organization_id, NEW.password_hash, NEW.is_admin, NEW.is_system_admin))
    EXECUTE FUNCTION advance_access_epoch();
CREATE TRIGGER access_epoch_on_delete AFTER DELETE ON users FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

-- A user's avatar or a tenant's logo, under the id of its owner.
CREATE TABLE pictures (
    id         uuid PRIMARY KEY,
    tenant_id  uuid NOT NULL REFERENCES tenants,
    media_type text NOT NULL,
    content    bytea NOT NULL
);

CREATE TABLE user_groups (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id   uuid NOT NULL REFERENCES tenants,
    name        text NOT NULL CHECK (name <> ''),
    description text NOT NULL DEFAULT '',
    oidc_claim  text NOT NULL DEFAULT '', -- fixed, so that nobody joins a group by renaming it
    UNIQUE (tenant_id, id)
);
CREATE UNIQUE INDEX user_groups_name ON user_groups (tenant_id, lower(name));

CREATE TABLE group_users (
    tenant_id uuid NOT NULL,
    group_id  uuid NOT NULL,
    user_id   uuid NOT NULL,
    from_oidc boolean NOT NULL DEFAULT false, -- ends when the provider stops claiming it
    joined_at timestamptz NOT NULL DEFAULT now(), -- the change feed tells nothing from before
    PRIMARY KEY (user_id, group_id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES user_groups (tenant_id, id) ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE INDEX group_users_group ON group_users (group_id);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON group_users
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE role_groups (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id   uuid NOT NULL REFERENCES tenants,
    name        text NOT NULL CHECK (name <> ''),
    description text NOT NULL DEFAULT '',
    UNIQUE (tenant_id, id)
);
CREATE UNIQUE INDEX role_groups_name ON role_groups (tenant_id, lower(name));

CREATE TABLE role_implicit_permissions (
    tenant_id  uuid NOT NULL,
    role_id    uuid NOT NULL,
    permission text NOT NULL REFERENCES permissions,
    scope      permission_scope NOT NULL,
    PRIMARY KEY (role_id, permission),
    FOREIGN KEY (tenant_id, role_id) REFERENCES custom_roles (tenant_id, id) ON DELETE CASCADE
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON role_implicit_permissions
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE role_group_permissions (
    tenant_id     uuid NOT NULL,
    role_group_id uuid NOT NULL,
    permission    text NOT NULL REFERENCES permissions,
    scope         permission_scope NOT NULL,
    PRIMARY KEY (role_group_id, permission),
    FOREIGN KEY (tenant_id, role_group_id) REFERENCES role_groups (tenant_id, id) ON DELETE CASCADE
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON role_group_permissions
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE user_permissions (
    tenant_id  uuid NOT NULL,
    user_id    uuid NOT NULL,
    permission text NOT NULL REFERENCES permissions,
    scope      permission_scope NOT NULL,
    PRIMARY KEY (user_id, permission),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON user_permissions
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE user_role_groups (
    tenant_id     uuid NOT NULL,
    user_id       uuid NOT NULL,
    role_group_id uuid NOT NULL,
    PRIMARY KEY (user_id, role_group_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id),
    FOREIGN KEY (tenant_id, role_group_id) REFERENCES role_groups (tenant_id, id) ON DELETE CASCADE
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON user_role_groups
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE group_roles (
    tenant_id     uuid NOT NULL,
    group_id      uuid NOT NULL,
    role_group_id uuid NOT NULL,
    PRIMARY KEY (group_id, role_group_id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES user_groups (tenant_id, id) ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, role_group_id) REFERENCES role_groups (tenant_id, id) ON DELETE CASCADE
);
CREATE TRIGGER access_epoch AFTER INSERT OR UPDATE OR DELETE ON group_roles
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

-- Every way in which a user holds a permission, given their id, their role's id and whether they administer.
-- +goose StatementBegin
CREATE FUNCTION grants_of(who uuid, who_role uuid, who_administers boolean)
RETURNS TABLE (permission text, scope smallint, source text, role_group_id uuid, group_id uuid)
LANGUAGE sql STABLE AS $$
    SELECT p.permission, p.scope::smallint, 'role', NULL::uuid, NULL::uuid
    FROM role_implicit_permissions p WHERE p.role_id = who_role
    UNION ALL
    SELECT p.name, 2::smallint, 'administrator', NULL, NULL FROM permissions p WHERE p.managing AND who_administers
    UNION ALL
    SELECT p.permission, p.scope::smallint, 'direct', NULL, NULL FROM user_permissions p WHERE p.user_id = who
    UNION ALL
    SELECT p.permission, p.scope::smallint, 'role_group', p.role_group_id, NULL
    FROM user_role_groups held JOIN role_group_permissions p USING (role_group_id) WHERE held.user_id = who
    UNION ALL
    SELECT p.permission, p.scope::smallint, 'group', p.role_group_id, member.group_id
    FROM group_users member JOIN group_roles USING (group_id) JOIN role_group_permissions p USING (role_group_id)
    WHERE member.user_id = who
$$;
-- +goose StatementEnd

-- Who created, promoted or set credentials for whom. The two-person rule reads it.
CREATE TABLE account_influences (
    by_id      uuid NOT NULL REFERENCES users,
    user_id    uuid NOT NULL REFERENCES users,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX account_influences_user ON account_influences (user_id, created_at);

-- Of each secret below only its SHA-256 is stored.
CREATE TABLE user_sessions (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id    uuid NOT NULL,
    user_id      uuid NOT NULL,
    secret_hash  bytea NOT NULL UNIQUE,
    method       text NOT NULL,
    device       text NOT NULL,
    ip_address   text NOT NULL,
    created_at   timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz NOT NULL DEFAULT now(),
    expires_at   timestamptz NOT NULL,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE INDEX user_sessions_user ON user_sessions (user_id);
-- Clearing away long-expired sessions takes nothing from anybody.
CREATE TRIGGER access_epoch AFTER UPDATE OF expires_at OR DELETE ON user_sessions
    FOR EACH ROW WHEN (OLD.expires_at > now() - interval '1 hour') EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE tokens (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id    uuid NOT NULL,
    user_id      uuid NOT NULL,
    secret_hash  bytea NOT NULL UNIQUE,
    name         text NOT NULL CHECK (name <> ''),
    read_only    boolean NOT NULL,
    admin        boolean NOT NULL,
    max_level    smallint,
    created_at   timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz,
    expires_at   timestamptz,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id),
    FOREIGN KEY (tenant_id, max_level) REFERENCES classifications (tenant_id, level)
);
CREATE INDEX tokens_user ON tokens (user_id);
CREATE TRIGGER access_epoch AFTER UPDATE OF read_only, admin, max_level, expires_at OR DELETE ON tokens
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

-- An application acts as its owner. A revoked one stays, so that the audit log can name it.
CREATE TABLE apps (
    id                    uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id             uuid NOT NULL,
    owner_id              uuid NOT NULL,
    secret_hash           bytea NOT NULL UNIQUE,
    name                  text NOT NULL CHECK (name <> ''),
    description           text NOT NULL DEFAULT '',
    callback_url          text NOT NULL DEFAULT '',
    rate_limit_per_minute integer NOT NULL DEFAULT 0 CHECK (rate_limit_per_minute >= 0),
    read_only             boolean NOT NULL DEFAULT false,
    admin                 boolean NOT NULL DEFAULT false,
    max_level             smallint,
    created_at            timestamptz NOT NULL DEFAULT now(),
    last_used_at          timestamptz,
    expires_at            timestamptz,
    revoked_at            timestamptz,
    UNIQUE (tenant_id, id),
    FOREIGN KEY (tenant_id, owner_id) REFERENCES users (tenant_id, id),
    FOREIGN KEY (tenant_id, max_level) REFERENCES classifications (tenant_id, level)
);
CREATE TRIGGER access_epoch
    AFTER UPDATE OF owner_id, secret_hash, rate_limit_per_minute, read_only, admin, max_level, expires_at, revoked_at OR DELETE ON apps
    FOR EACH ROW EXECUTE FUNCTION advance_access_epoch();

CREATE TABLE webauthn_credentials (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    tenant_id     uuid NOT NULL,
    user_id       uuid NOT NULL,
    credential_id bytea NOT NULL UNIQUE,
    credential    jsonb NOT NULL, -- the public key, its flags and its sign count
    name          text NOT NULL,
    created_at    timestamptz NOT NULL DEFAULT now(),
    last_used_at  timestamptz,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE INDEX webauthn_credentials_user ON webauthn_credentials (user_id);

-- Mailed links that work once: to sign in, or to choose a new password.
CREATE TABLE sign_in_links (
    secret_hash bytea PRIMARY KEY,
    tenant_id   uuid NOT NULL,
    user_id     uuid NOT NULL,
    purpose     text NOT NULL CHECK (purpose IN ('link', 'reset')),
    expires_at  timestamptz NOT NULL,
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id)
);
CREATE INDEX sign_in_links_user ON sign_in_links (user_id);

-- Counts within a window: password attempts, mailed links, applications' requests, used challenges.
-- Unlogged, so that a flood costs no disk writes; a database crash starts the windows afresh.
CREATE UNLOGGED TABLE counters (
    key     bytea PRIMARY KEY,
    count   bigint NOT NULL,
    ends_at timestamptz NOT NULL
);
