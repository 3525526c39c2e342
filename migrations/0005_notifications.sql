-- +goose Up

-- Mail waiting to be sent. A node claims a row by pushing due_at ahead, and deletes it once sent.
CREATE TABLE mail_outbox (
    id             uuid PRIMARY KEY,
    tenant_id      uuid NOT NULL,
    key_generation integer NOT NULL,
    sealed_message bytea NOT NULL, -- recipient, subject and body: it may hold a sign-in link
    attempts       integer NOT NULL DEFAULT 0,
    due_at         timestamptz NOT NULL DEFAULT now(),
    expires_at     timestamptz NOT NULL
);
CREATE INDEX mail_outbox_due ON mail_outbox (due_at);

-- No foreign keys: telling someone must not lock their row in the middle of another's change.
CREATE TABLE notifications (
    id         uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    tenant_id  uuid NOT NULL,
    user_id    uuid NOT NULL,
    actor_id   uuid,
    file_id    uuid,
    request_id uuid,
    level      smallint NOT NULL, -- the label that name and detail had; 0 for none
    kind       text NOT NULL,
    name       text NOT NULL,
    detail     text NOT NULL,
    status     text NOT NULL,
    read_at    timestamptz,
    mail_due   boolean NOT NULL DEFAULT true -- until a job has decided whether to mail it
);
CREATE INDEX notifications_user ON notifications (user_id, created_at, id);
CREATE INDEX notifications_mail_due ON notifications (created_at) WHERE mail_due;
CREATE UNIQUE INDEX notifications_daily ON notifications (user_id, file_id, ((created_at AT TIME ZONE 'UTC')::date))
    NULLS NOT DISTINCT WHERE kind = 'QUOTA_NEARLY_FULL';
