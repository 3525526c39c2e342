-- +goose Up

-- Every reader goes tree by tree, because there id order is commit order. Uploads pay for the first index only.
CREATE INDEX changes_tree ON changes (owner_id, id);
CREATE INDEX changes_departure ON changes (old_owner_id, id) WHERE old_owner_id <> owner_id;
-- Where a folder was when something in it changed.
CREATE INDEX changes_folder ON changes (file_id, id) WHERE is_folder AND old_name IS NOT NULL;

-- A follower must not be told what happened while its access was broken off, so a share that is renewed late begins anew.
-- +goose StatementBegin
CREATE FUNCTION file_shares_begin_anew() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.created_at = now();
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER begin_anew BEFORE UPDATE OF expires_at ON file_shares
    FOR EACH ROW WHEN (OLD.expires_at <= now()) EXECUTE FUNCTION file_shares_begin_anew();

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

-- How far an application with a callback has been told. An upload does nothing for it: a job reads the journal.
CREATE TABLE webhook_feeds (
    app_id           uuid PRIMARY KEY REFERENCES apps ON DELETE CASCADE,
    started_at       timestamptz NOT NULL DEFAULT clock_timestamp(),
    cursor           text NOT NULL DEFAULT '',
    complete_at      timestamptz NOT NULL DEFAULT clock_timestamp(),
    governance_after bigint NOT NULL
);

-- +goose StatementBegin
CREATE FUNCTION apps_follow_callback() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.callback_url = '' OR NEW.revoked_at IS NOT NULL THEN
        DELETE FROM webhook_feeds WHERE app_id = NEW.id;
    ELSE
        INSERT INTO webhook_feeds (app_id, governance_after) VALUES (NEW.id, 0) ON CONFLICT DO NOTHING;
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER follow_callback AFTER INSERT OR UPDATE OF callback_url, revoked_at ON apps
    FOR EACH ROW EXECUTE FUNCTION apps_follow_callback();

CREATE TABLE webhook_deliveries (
    id           uuid PRIMARY KEY, -- derived from the application and the event, so an event is queued once
    sequence     bigint GENERATED ALWAYS AS IDENTITY,
    app_id       uuid NOT NULL REFERENCES apps ON DELETE CASCADE,
    type         text NOT NULL,
    occurred_at  timestamptz NOT NULL,
    event        jsonb NOT NULL,
    status       text NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'delivered', 'failed', 'withheld')),
    due_at       timestamptz NOT NULL DEFAULT now(), -- while an attempt runs, the end of its lease
    attempts     integer NOT NULL DEFAULT 0,
    attempted_at timestamptz,
    http_status  integer NOT NULL DEFAULT 0,
    error        text NOT NULL DEFAULT ''
);
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (app_id, due_at, sequence) WHERE status = 'pending';
CREATE INDEX webhook_deliveries_log ON webhook_deliveries (app_id, occurred_at, id);
