-- +goose Up

-- The newest successor of SIMPAN_SMTP_OAUTH_REFRESH_TOKEN, under a key that is derived from that setting.
CREATE TABLE mail_refresh_token (
    single       boolean PRIMARY KEY DEFAULT true CHECK (single),
    sealed_token bytea NOT NULL
);

ALTER TABLE apps
    ADD COLUMN callback_gone_at      timestamptz, -- when the receiver answered 410
    ADD COLUMN callback_paused_until timestamptz, -- as the receiver's Retry-After asks
    ADD COLUMN former_secret_hash    bytea,       -- opens nothing, but signs webhooks for a while
    ADD COLUMN key_replaced_at       timestamptz;
