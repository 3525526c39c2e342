-- +goose Up

-- A home or a space. Its id is that of the user or the space, and that of its root folder.
-- Every change to a tree holds this row's lock, which is what makes quota, labels and locks exact.
CREATE TABLE trees (
    id            uuid PRIMARY KEY,
    tenant_id     uuid NOT NULL REFERENCES tenants,
    scratch_id    uuid, -- a home's second root: editors' temporary files under /Shared
    shape         uuid NOT NULL DEFAULT gen_random_uuid(), -- new whenever one of its folders changes
    used_bytes    bigint NOT NULL DEFAULT 0 CHECK (used_bytes >= 0),    -- current versions of live files
    trash_bytes   bigint NOT NULL DEFAULT 0 CHECK (trash_bytes >= 0),   -- current versions in the trash
    history_bytes bigint NOT NULL DEFAULT 0 CHECK (history_bytes >= 0)  -- earlier versions
) WITH (fillfactor = 50);

-- Ends a transaction that went by what a node remembered of a tree, when that no longer holds.
-- +goose StatementBegin
CREATE FUNCTION refuse_stale_outlook() RETURNS xid LANGUAGE plpgsql AS $$
BEGIN
    RAISE serialization_failure USING MESSAGE = 'the tree has changed since it was last read; Simpan will read it again';
END $$;
-- +goose StatementEnd

CREATE TABLE blobs (
    id             uuid PRIMARY KEY,
    tenant_id      uuid NOT NULL,
    key_generation integer NOT NULL,
    storage_path   text COLLATE "C" NOT NULL, -- small blobs share an object
    storage_offset bigint NOT NULL CHECK (storage_offset >= 0),
    size_bytes     bigint NOT NULL CHECK (size_bytes > 0),
    wrapped_key    bytea NOT NULL, -- the blob's key and its checksums, sealed together under the tenant key
    FOREIGN KEY (tenant_id, key_generation) REFERENCES tenant_keys
);
CREATE INDEX blobs_storage_path ON blobs (storage_path);

-- Only the top of a deleted subtree has deleted_at, and it keeps its parent.
CREATE TABLE files (
    id             uuid PRIMARY KEY,
    tenant_id      uuid NOT NULL,
    owner_id       uuid NOT NULL, -- the tree; files_keep_shape ties it to the parent's
    parent_id      uuid REFERENCES files,
    created_by     uuid,
    -- The current version, repeated here so that a listing needs no join.
    version_id     uuid,
    blob_id        uuid,
    size_bytes     bigint NOT NULL DEFAULT 0 CHECK (size_bytes >= 0),
    created_at     timestamptz NOT NULL DEFAULT now(),
    modified_at    timestamptz NOT NULL DEFAULT now(), -- as clients set and see it
    version_number integer NOT NULL DEFAULT 0,
    classification smallint NOT NULL,
    veil           smallint NOT NULL DEFAULT 0, -- hides an editor's working file like a label
    is_folder      boolean NOT NULL,
    temporary      boolean NOT NULL DEFAULT false,
    name           text NOT NULL CHECK (name <> '' AND strpos(name, '/') = 0),
    name_key       text COLLATE "C" NOT NULL, -- the name, case-folded
    deleted_at     timestamptz,
    deleted_by     uuid,
    locked_by      uuid, -- with the next two, a legal hold
    locked_at      timestamptz,
    lock_reason    text,
    retention_days integer, -- carried along from a space that the file has left
    properties     jsonb,   -- WebDAV dead properties
    metadata       jsonb,
    external_id    text,
    FOREIGN KEY (tenant_id, classification) REFERENCES classifications (tenant_id, level),
    CHECK (is_folder = (version_id IS NULL)),
    CHECK (parent_id <> id),
    CHECK (parent_id IS NOT NULL OR (is_folder AND deleted_at IS NULL)),
    CHECK ((locked_by IS NULL) = (locked_at IS NULL)),
    CHECK (locked_at IS NULL OR deleted_at IS NULL)
);
CREATE UNIQUE INDEX files_name ON files (parent_id, name_key, deleted_at) NULLS NOT DISTINCT WHERE parent_id IS NOT NULL;
CREATE INDEX files_trash ON files (owner_id, deleted_at, id) WHERE deleted_at IS NOT NULL;
CREATE INDEX files_with_history ON files (owner_id, id) WHERE version_number > 1;

-- +goose StatementBegin
CREATE FUNCTION files_keep_shape() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM changed child,
            LATERAL (SELECT is_folder, classification, owner_id, tenant_id FROM files WHERE id = child.parent_id OFFSET 0) parent
        WHERE NOT parent.is_folder OR parent.classification > child.classification
            OR parent.owner_id <> child.owner_id OR parent.tenant_id <> child.tenant_id
    ) THEN
        RAISE check_violation USING MESSAGE = 'a file must be in a folder of its own tree, with a label no lower than that folder''s';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER keep_shape_on_insert AFTER INSERT ON files REFERENCING NEW TABLE AS changed
    FOR EACH STATEMENT EXECUTE FUNCTION files_keep_shape();
CREATE TRIGGER keep_shape_on_update AFTER UPDATE ON files REFERENCING NEW TABLE AS changed
    FOR EACH STATEMENT EXECUTE FUNCTION files_keep_shape();

-- A folder is removed only after it has been put in the trash, and a new one alters the way to no other.
-- +goose StatementBegin
CREATE FUNCTION files_renew_shape() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE trees SET shape = gen_random_uuid() WHERE id = ANY (ARRAY(SELECT DISTINCT owner_id FROM was WHERE is_folder));
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER renew_shape AFTER UPDATE ON files REFERENCING OLD TABLE AS was
    FOR EACH STATEMENT EXECUTE FUNCTION files_renew_shape();

CREATE TABLE file_versions (
    id             uuid NOT NULL, -- names the version in the ETag
    file_id        uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    blob_id        uuid REFERENCES blobs,
    uploaded_by    uuid NOT NULL,
    size_bytes     bigint NOT NULL CHECK (size_bytes >= 0),
    created_at     timestamptz NOT NULL,
    modified_at    timestamptz NOT NULL,
    superseded_at  timestamptz,
    version_number integer NOT NULL CHECK (version_number >= 1),
    classification smallint NOT NULL,
    PRIMARY KEY (file_id, version_number),
    CHECK ((blob_id IS NULL) = (size_bytes = 0))
);
CREATE INDEX file_versions_blob ON file_versions (blob_id);

-- Earlier versions can outlive every file that had their label; a foreign key would tax each upload for it.
-- +goose StatementBegin
CREATE FUNCTION classifications_keep_used() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (TG_OP = 'DELETE' OR NEW.level <> OLD.level) AND (
        EXISTS (SELECT FROM files WHERE tenant_id = OLD.tenant_id AND veil = OLD.level)
        OR EXISTS (SELECT FROM file_versions v JOIN files f ON f.id = v.file_id
                   WHERE f.tenant_id = OLD.tenant_id AND v.classification = OLD.level)
    ) THEN
        RAISE foreign_key_violation USING MESSAGE = 'the label is in use';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER keep_used AFTER UPDATE OF level OR DELETE ON classifications
    FOR EACH ROW EXECUTE FUNCTION classifications_keep_used();

-- +goose StatementBegin
CREATE FUNCTION users_create_home() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    WITH home AS (
        INSERT INTO trees (id, tenant_id, scratch_id) SELECT id, tenant_id, gen_random_uuid() FROM added RETURNING *
    )
    INSERT INTO files (id, tenant_id, owner_id, created_by, is_folder, name, name_key, classification)
    SELECT root.id, home.tenant_id, home.id, home.id, true, root.name, lower(root.name),
        (SELECT min(level) FROM classifications WHERE tenant_id = home.tenant_id)
    FROM home, LATERAL (VALUES (home.id, 'Home'), (home.scratch_id, 'Shared')) root (id, name);
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER create_home AFTER INSERT ON users REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION users_create_home();

-- The name and label of a space are those of its root folder.
CREATE TABLE spaces (
    id                  uuid PRIMARY KEY REFERENCES trees,
    tenant_id           uuid NOT NULL REFERENCES tenants,
    name_key            text COLLATE "C" NOT NULL,
    description         text NOT NULL DEFAULT '',
    storage_quota_bytes bigint NOT NULL CHECK (storage_quota_bytes >= 0),
    retention_days      integer NOT NULL DEFAULT 0 CHECK (retention_days BETWEEN 0 AND 36500),
    UNIQUE (tenant_id, name_key)
);

-- Membership of a space is a share of its root folder.
CREATE TABLE file_shares (
    id         uuid PRIMARY KEY,
    tenant_id  uuid NOT NULL,
    file_id    uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    user_id    uuid,
    group_id   uuid,
    grantee_id uuid GENERATED ALWAYS AS (coalesce(user_id, group_id)) STORED,
    role       smallint NOT NULL CHECK (role BETWEEN 1 AND 3), -- viewer, editor, owner
    name_key   text COLLATE "C", -- the file's, to find an entry of /Shared by index; null for a membership
    suffixed   boolean NOT NULL DEFAULT false, -- the name was taken in the recipient's /Shared
    expires_at timestamptz,
    created_by uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (file_id, grantee_id),
    CHECK ((user_id IS NULL) <> (group_id IS NULL)),
    FOREIGN KEY (tenant_id, user_id) REFERENCES users (tenant_id, id),
    FOREIGN KEY (tenant_id, group_id) REFERENCES user_groups (tenant_id, id) ON DELETE CASCADE
);
CREATE INDEX file_shares_grantee ON file_shares (grantee_id, name_key);

CREATE VIEW space_members AS
    SELECT file_id AS space_id, tenant_id, user_id, group_id, role, created_at FROM file_shares WHERE name_key IS NULL;

CREATE TABLE favorites (
    user_id    uuid NOT NULL REFERENCES users,
    file_id    uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (file_id, user_id)
);
CREATE INDEX favorites_user ON favorites (user_id);

CREATE TABLE locks (
    token      uuid PRIMARY KEY,
    file_id    uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    user_id    uuid NOT NULL REFERENCES users,
    exclusive  boolean NOT NULL,
    deep       boolean NOT NULL,
    owner_xml  text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    expires_at timestamptz NOT NULL
);
CREATE INDEX locks_file ON locks (file_id);

-- A name that a user has just freed. What they put there next may be the same document, saved by an editor.
CREATE TABLE vacancies (
    parent_id  uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    name_key   text COLLATE "C" NOT NULL,
    user_id    uuid NOT NULL,
    file_id    uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    set_aside  boolean NOT NULL, -- deleted or given a backup name, rather than renamed
    vacated_at timestamptz NOT NULL,
    PRIMARY KEY (parent_id, name_key, user_id, file_id)
);
CREATE INDEX vacancies_file ON vacancies (file_id);

-- Classified content that a user has fetched, so that uploading it again keeps its label.
CREATE TABLE recent_downloads (
    user_id        uuid NOT NULL,
    content_tag    bytea NOT NULL, -- a keyed hash of the SHA-256
    file_id        uuid NOT NULL,
    version_number integer NOT NULL,
    version_id     uuid NOT NULL,
    classification smallint NOT NULL,
    veil           smallint NOT NULL,
    downloaded_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, content_tag, version_id)
);

-- The latest upload to a path by a client that deletes the path when its upload fails, until it succeeds.
CREATE TABLE unfinished_uploads (
    user_id   uuid NOT NULL,
    file_id   uuid NOT NULL REFERENCES files ON DELETE CASCADE,
    guard_end timestamptz NOT NULL,
    PRIMARY KEY (file_id, user_id)
);

-- Nextcloud-style uploads in pieces.
CREATE TABLE chunked_uploads (
    id         uuid PRIMARY KEY,
    user_id    uuid NOT NULL REFERENCES users,
    name       text NOT NULL,
    touched_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (user_id, name)
);
CREATE TABLE upload_chunks (
    upload_id  uuid NOT NULL REFERENCES chunked_uploads ON DELETE CASCADE,
    name       text COLLATE "C" NOT NULL,
    blob_id    uuid UNIQUE REFERENCES blobs,
    size_bytes bigint NOT NULL CHECK (size_bytes >= 0),
    PRIMARY KEY (upload_id, name)
);

-- The journal of changes to the trees. A change to a folder is one row, and stands for all below it.
-- Within a tree, id order is commit order.
CREATE TABLE changes (
    id                 bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    created_at         timestamptz NOT NULL,
    tenant_id          uuid NOT NULL,
    owner_id           uuid NOT NULL,
    user_id            uuid,
    file_id            uuid NOT NULL,
    kind               text NOT NULL,
    is_folder          boolean NOT NULL,
    temporary          boolean NOT NULL,
    -- The file after the change. The level is the higher of label and veil.
    parent_id          uuid,
    name               text NOT NULL,
    level              smallint NOT NULL,
    version_number     integer NOT NULL,
    size_bytes         bigint NOT NULL,
    -- The file before it; null when it was created.
    old_owner_id       uuid,
    old_parent_id      uuid,
    old_name           text,
    old_level          smallint,
    old_version_number integer,
    old_size_bytes     bigint,
    old_modified_at    timestamptz,
    old_deleted        boolean NOT NULL DEFAULT false,
    -- Who a share is for, or the file that took a merged file's content.
    other_id           uuid
);
