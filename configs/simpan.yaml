# Every server setting of Simpan: simpan serve --config simpan.yaml
# configuration.md in the manual says more about each.
#
# Each key is also a flag (--data-dir) and a variable (SIMPAN_DATA_DIR), which override this file in that order.
# Remove the "#" before a key to set it. A value is the default unless its comment says "Example".
# Quote a value that holds " #" or ": ". If this file holds secrets, keep other accounts from reading it.

## General

# Holds the master key, local blobs and the private database. Relative to the working directory.
#data_dir: ./data
# debug, info, warn or error. At debug, request lines carry file paths.
#log_level: info
# json, text, or auto: text on a terminal and json elsewhere.
#log_format: auto

## Network

# ":8080" serves every interface. Port 0 picks a free port.
#listen: 127.0.0.1:8080
# The address at which people reach the server, for links in mail, passkeys and single sign-on. Example.
#public_url: https://drive.example.org
# PEM files. They are reloaded when they change. Example.
#tls_cert: /etc/simpan/fullchain.pem
#tls_key: /etc/simpan/privkey.pem
# Proxies whose X-Forwarded-For, -Host and -Proto headers are believed. Example.
#trusted_proxies: [127.0.0.1, 10.0.0.0/8]
# Serves /metrics without sign-in, and takes it off the main port. Example.
#metrics_listen: 127.0.0.1:9090
# More requests than this at once get 503 with Retry-After.
#max_concurrent_requests: 1024
# How long a client may send or accept nothing in the middle of a request.
#stall_timeout: 60s
# How long running requests may finish after a stop signal.
#shutdown_timeout: 30s

## Database

# PostgreSQL 15 or later. Without it a private one runs in the data directory. Example.
#database_url: postgres://simpan:secret@db.example.org/simpan?sslmode=verify-full
# For each node.
#database_max_connections: 20
# The PostgreSQL programs for the private database. Without it the usual places are searched. Example.
#postgres_bin_dir: /usr/lib/postgresql/17/bin
# A Maven repository from which PostgreSQL is downloaded if none is installed, or "off". Example.
#postgres_download_url: https://maven.example.org/maven2

## Blob storage

# Without an endpoint, blobs are kept in the data directory. The bucket is created if absent. Example.
#s3_endpoint: https://s3.example.org
#s3_bucket: simpan
#s3_region: us-east-1
# Without keys, the AWS credential chain is used. Example.
#s3_access_key: simpan
#s3_secret_key: secret

## Keys

# 32 bytes in base64, from "openssl rand -base64 32". Give a file or the key itself, not both.
# With neither, master.key in the data directory is used, and is generated for a new database. Example.
#master_key_file: /etc/simpan/master.key
#master_key:
# The key being replaced, during a rotation. Example.
#previous_master_key_file: /etc/simpan/previous.key
#previous_master_key:

## Accounts

# The first administrator, created at the first start.
#admin_email: admin@localhost
# Without a password, a random one is printed once.
#admin_password:
# Lets system administrators into every space, audited and within their clearance.
#super_admin_mode: false
# An account that someone created, promoted or set credentials for cannot approve their requests for this long.
#approver_independence_days: 30
# Password hashes computed at once. Each takes tens of megabytes.
#max_concurrent_password_checks: 2

## Single sign-on

# An OpenID Connect provider. Example.
#oidc_issuer: https://login.example.org/realms/staff
#oidc_client_id: simpan
#oidc_client_secret: secret
# The claims that list a user's groups and name their role. Example.
#oidc_groups_claim: groups
#oidc_role_claim: role

## Notifications

# smtp:// or smtps://. Without it no mail is sent. Percent-encode the password. Example.
#smtp_url: smtp://simpan:secret@mail.example.org:587
#mail_from: Simpan <drive@example.org>
# Private networks that webhooks may reach. Example.
#webhook_allowed_networks: [10.20.0.0/16]

## Limits

# An XML or JSON request body.
#max_body_bytes: 1MiB
# Nesting in an XML body.
#max_xml_depth: 64
# Characters in a file name.
#max_name_length: 255
# Nesting of folders.
#max_folder_depth: 256
# One file.
#max_file_bytes: 1TiB
# Dead properties on one file, and their total size.
#max_properties: 256
#max_property_bytes: 256KiB
# Entries in a listing of infinite depth.
#max_listing_entries: 100000
# Byte ranges in one request.
#max_ranges: 16
