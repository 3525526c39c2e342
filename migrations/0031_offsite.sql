-- +goose Up

-- The syslog receiver has read every audit entry up to this one.
CREATE TABLE audit_syslog (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    last_id  bigint NOT NULL
);

-- Secrets of the installation as a whole, such as the TLS certificate with its key. The master key wraps them.
CREATE TABLE server_secrets (
    name    text PRIMARY KEY,
    wrapped bytea NOT NULL
);

-- The ACME challenges of the order under way, which any node may be asked.
CREATE TABLE acme_challenges (
    host  text PRIMARY KEY,
    token text NOT NULL
);
