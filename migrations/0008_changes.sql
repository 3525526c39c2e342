-- +goose Up

ALTER TABLE changes ADD COLUMN old_modified_at timestamptz;

-- Every reader goes tree by tree, because there id order is commit order. Uploads pay for the first index only.
CREATE INDEX changes_tree ON changes (owner_id, id);
CREATE INDEX changes_departure ON changes (old_owner_id, id) WHERE old_owner_id <> owner_id;

-- The journal is complete from this time on, whatever changes.days says now.
CREATE TABLE change_horizons (
    tenant_id     uuid PRIMARY KEY REFERENCES tenants,
    pruned_before timestamptz NOT NULL
);

-- What a cursor of the feed refers to but is too small to hold. The key is a keyed hash of the state.
CREATE TABLE feed_states (
    key     bytea PRIMARY KEY,
    state   bytea NOT NULL,
    keep_to timestamptz NOT NULL
);
