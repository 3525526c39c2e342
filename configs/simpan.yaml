# Every server setting of Simpan: simpan serve --config simpan.yaml
#
# Each key is also a flag (--data-dir) and a variable (SIMPAN_DATA_DIR), which override this file in that order.
# Remove the "#" before a key to set it. A value is the default unless its comment says "Example".
# An unknown key or a bad value stops the start, and an unknown SIMPAN_* variable is a warning. An empty value is not set.
# Relative paths start at the working directory. Sizes are written 4096, 512KiB or 2GiB, times 90s or 5m, and networks
# as a list or as "10.0.0.0/8, 192.0.2.7".
# Quote a value that holds " #" or ": ". If this file holds secrets, keep other accounts from reading it.

## General

# Holds master.key, blobs/ and postgres/, with mode 0700. A node with an external database, S3 and a given key
# does not use it.
#data_dir: ./data
# debug, info, warn or error. At debug, request lines carry file paths, which can be as secret as the content.
#log_level: info
# The log goes to standard error, and the start-up banner to standard output.
# json, text, or auto: text on a terminal and json elsewhere.
#log_format: auto

## Network

# ":8080" serves every interface. Port 0 picks a free port, which the banner shows.
#listen: 127.0.0.1:8080
# The address at which people reach the server, with no path, for links in mail, passkeys and single sign-on. Example.
#public_url: https://drive.example.org
# PEM files, for HTTPS and HTTP/2. Changed files are in use within a second; if they are unusable the old
# certificate stays. Plain HTTP off loopback logs a warning. Example.
#tls_cert: /etc/simpan/fullchain.pem
#tls_key: /etc/simpan/privkey.pem
# Proxies whose X-Forwarded-For, -Host and -Proto headers are believed. Without it, all clients of a proxy
# share its address in the audit log and in throttling. Example.
#trusted_proxies: [127.0.0.1, 10.0.0.0/8]
# Serves /metrics in plain HTTP without sign-in, and takes it off the main port. Example.
#metrics_listen: 127.0.0.1:9090
# More requests than this at once get 503 with Retry-After. The last quarter is kept for addresses with few
# requests, so that one client cannot shut out the rest.
#max_concurrent_requests: 1024
# A request ends if for this long its client sends under 1 KiB of its body, or accepts nothing of the answer.
# No transfer is cut for its length.
#stall_timeout: 60s
# How long running requests may finish after SIGTERM or Ctrl-C. A second signal ends the process at once.
#shutdown_timeout: 30s

## Automatic HTTPS

# An ACME directory, in place of tls_cert and tls_key. Setting it accepts that authority's terms. For Let's Encrypt it is
# https://acme-v02.api.letsencrypt.org/directory; a public authority publishes the names that it certifies.
# The authority must reach "listen" on port 443, with no TLS proxy between, or else acme_http_listen on port 80. It may
# reach any node. The certificate is renewed, with a new key, when a third of its time is left. A failure is logged, and
# tried again after 10 seconds, growing to an hour, or at once after a restart.
#acme_directory:
# The host names, with no wildcard or IP address. Without it, that of public_url. After a change, the former
# certificate is served until the new one is there.
#acme_domains:
# Where the authority can reach you.
#acme_email:
# For a private authority: the certificate, in PEM or DER, that the directory's own HTTPS is checked against.
#acme_ca_cert:
# An address such as ":80". It answers HTTP challenges, /healthz and /readyz, and sends browsers on to HTTPS. A load
# balancer should probe it, or metrics_listen, since HTTPS fails until the first certificate is there.
#acme_http_listen:
# External account binding, if the authority asks for it: the key id, and the HMAC key in base64.
#acme_eab_key_id:
#acme_eab_key:

## Database

# PostgreSQL 15 or later. Without it a private one runs in the data directory, always with fsync and page checksums.
# That one restarts after a crash, and only the server's account can reach it. A pooler must be in session mode.
# Of several hosts (db1,db2), the one that takes writes is used. The tables go in the first schema of the search path,
# and are still found if a schema named after the role is made later; search_path=NAME chooses one. Example.
#database_url: postgres://simpan:secret@db.example.org/simpan?sslmode=verify-full
# For each node.
#database_max_connections: 20
# The directory with postgres and initdb for the private database. Without it, PATH is searched, and where Debian,
# RHEL, Alpine, Homebrew and the Windows installer put them. Example.
#postgres_bin_dir: /usr/lib/postgresql/17/bin
# A Maven repository from which PostgreSQL is downloaded if none is installed, or "off". It must hold the
# io.zonky.test.postgres binaries, and use https unless it is on this machine. The download must match the SHA-256 that
# Simpan has for it (on Alpine and 32-bit systems, the repository's), and is kept in postgres-bin/. When a new Simpan
# knows a later minor version, its server downloads that as it starts, or else runs the present one with a warning.
# On Windows it needs the Microsoft Visual C++ Redistributable. Example.
#postgres_download_url: https://maven.example.org/maven2

## Blob storage

# Without an endpoint, blobs are kept in the data directory. The bucket is created if absent, and
# installations can share one, since each has its own prefix. Changing these settings moves no blobs: back up and
# restore for that. If the database has files, a missing blob directory stops the start, and a missing sample blob
# is logged as an error. Amazon is reached over IPv6 only if the endpoint says dualstack. Example.
#s3_endpoint: https://s3.example.org
# The key needs s3:ListBucket with no condition on the prefix, s3:GetObject, s3:PutObject and s3:DeleteObject; and, to
# remove abandoned uploads, s3:ListBucketMultipartUploads, s3:ListMultipartUploadParts and s3:AbortMultipartUpload.
#s3_bucket: simpan
# Without a region: the endpoint's, then AWS_REGION, then us-east-1. Example.
#s3_region: us-east-1
# Without keys, the AWS credential chain is used. Example.
#s3_access_key: simpan
#s3_secret_key: secret
# Certificates of a private authority, in PEM or DER, trusted in place of the system's. Example.
#s3_ca_file: /etc/simpan/s3-ca.pem
# path (s3.example.org/simpan) or virtual (simpan.s3.example.org). Without it, virtual for Amazon, Google and Alibaba,
# and path for others. Example.
#s3_addressing: virtual
# A versioned bucket keeps what the collector removes, which lets point-in-time recovery go back further than a day.
# With this setting the collector erases those versions after so many days, or at once with 0; it then needs
# s3:ListBucketVersions and s3:DeleteObjectVersion. Without it they stay, unless a lifecycle rule for noncurrent
# versions expires them. Example.
#s3_keep_removed_days: 35

## Backups

# With a target, a directory or s3://BUCKET/PREFIX, the server makes backups by itself, on one node at a time. With
# several nodes, a directory must be one that they share. Under the systemd unit it needs ReadWritePaths=. Example.
#backup_target: /mnt/backup/simpan
# How many points in time stay there, as with simpan backup --keep. Without it each backup replaces the one before,
# and a target that has a history only grows. Example.
#backup_keep: 30
# The time between backups. One that was missed is made at the next start, and one that the command saves in the same
# target counts. A failed one is tried again after 5 minutes, then 10, and so on. The supplied alert fires when the
# last good backup is twice this old, so set it also if cron makes them.
#backup_every: 24h
# A time of day, in the server's zone, at which one of them begins. Example.
#backup_at: "02:00"
# How a bucket for backups is reached, by the server and by the commands. Without an endpoint, the s3_ settings fill in
# what is left out here. Example.
#backup_s3_endpoint: https://s3.offsite.example.org
#backup_s3_region: us-east-1
#backup_s3_access_key: simpan-backup
#backup_s3_secret_key: secret
#backup_s3_ca_file: /etc/simpan/backup-ca.pem
#backup_s3_addressing: path

## Keys

# 32 bytes in base64, from "openssl rand -base64 32". Give a file or the key itself, not both.
# With neither, master.key in the data directory is used, and is generated for a new database.
# Every node needs the same key, and a wrong or missing one stops the start. Example.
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
# If in that time the reviewer made or controlled the requester's account, or one person both: mark the approval and
# tell other reviewers, or with strict refuse it.
#approver_independence: mark
# Password hashes computed at once. Each takes tens of megabytes.
#max_concurrent_password_checks: 2

## Single sign-on

# Recipes, which have not been run against the real providers:
#   Entra ID: register a single-tenant web application. Add the optional ID token claims email and xms_edov, and a groups
#     claim for the groups assigned to it. A group's oidc_claim in Simpan is its object id.
#       oidc_issuer: https://login.microsoftonline.com/TENANT-ID/v2.0
#       oidc_subject_claim: oid
#       oidc_groups_claim: groups
#   AD FS: add an application group with a server application, and a web API whose identifier is the client id. Permit
#     openid, email, profile and allatclaims. Issue the attribute mail as email.
#       oidc_issuer: https://HOST/adfs
#       oidc_scopes: [allatclaims]
#       oidc_form_post: true
#       oidc_trust_email: true
#   Keycloak: create a client with authentication. In the scope roles, add the realm roles mapper to the ID token.
#     Emails must be marked verified.
#       oidc_issuer: https://HOST/realms/REALM
#       oidc_role_claim: realm_access.roles

# An OpenID Connect provider. Example.
#oidc_issuer: https://login.example.org/realms/staff
#oidc_client_id: simpan
#oidc_client_secret: secret
# The claims, of the ID token or UserInfo, that list a user's groups and name their role. They may be nested.
# At each sign-in the user joins each group whose oidc_claim is listed, and leaves those others that they were in only
# through a claim. If the provider withholds the list, as Entra ID does beyond 200 groups, nothing changes.
# The user gets the highest role that is named. If none is, the role stays. Example.
#oidc_groups_claim: groups
#oidc_role_claim: role
# The claim that identifies a person for good. Choose it before accounts are linked: their links do not follow a change.
#oidc_subject_claim: sub
# The claim that holds the email, by which an account is linked at its first sign-in.
#oidc_email_claim: email
# Believe an email of which the provider does not say whether it is verified. Only where users cannot choose their own.
#oidc_trust_email: false
# Scopes to ask for beside openid, email and profile. Example.
#oidc_scopes: [allatclaims]
# Ask the provider to answer with a form (response_mode=form_post).
#oidc_form_post: false
# Create an account at the first sign-in of someone who has none.
#oidc_create_accounts: false
# The email domains that get an account, and for a further tenant its domain. Without this, everyone whom the
# provider admits gets one, in the default tenant. Example.
#oidc_account_domains: [example.org, health.example.org=drive.health.example.org]

## Directory

# LDAP or Active Directory servers, tried in turn. ldap:// uses StartTLS, except on loopback without ldap_ca_cert. Example.
#ldap_url: [ldaps://dc1.example.org, ldaps://dc2.example.org]
# An account that may read all people and groups below the base. Example.
#ldap_bind_dn: CN=Simpan,OU=Services,DC=example,DC=org
#ldap_bind_password: secret
#ldap_base_dn: DC=example,DC=org
# The authority that signed the servers' certificates, in PEM or DER, if the system does not trust it. Example.
#ldap_ca_cert: /etc/simpan/directory-ca.pem
# The domain of the tenant that the directory fills, if it is not the default one. Example.
#ldap_tenant: drive.example.org
# Which entries are people and groups. The defaults suit Active Directory and OpenLDAP, and leave out built-in ones.
#ldap_user_filter: (|(&(objectCategory=person)(objectClass=user)(!(isCriticalSystemObject=TRUE)))(objectClass=inetOrgPerson))
#ldap_group_filter: (|(&(objectClass=group)(!(isCriticalSystemObject=TRUE)))(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))
# Of each list, the first attribute with a value counts; but every login name signs in.
#ldap_id_attribute: objectGUID,entryUUID
#ldap_login_attribute: sAMAccountName,userPrincipalName,uid
#ldap_email_attribute: mail,userPrincipalName
#ldap_name_attribute: displayName,cn
# With off, these two are left to administrators.
#ldap_department_attribute: department,departmentNumber,ou
#ldap_supervisor_attribute: manager
# Which group, by name or DN, gives which role. Without it a group named simpan-ROLE gives ROLE. Example.
#ldap_role_map: [Officers=officer, "CN=Directors,OU=Groups,DC=example,DC=org=director"]
# The highest role that the directory gives.
#ldap_max_role: officer
# How often to sync. With 0, only on demand.
#ldap_sync_interval: 10m
# A sync stops if it would deactivate more than this share of the directory's active accounts, and more than three.
#ldap_max_deactivated_percent: 10
# How long a node goes on accepting a password from WebDAV or the API without asking the directory again.
#ldap_password_lifetime: 10m

## Notifications

# The mail server, with its password percent-encoded. Without it no mail is sent. Example.
#   smtp://user:password@host           port 587; STARTTLS is required, and the certificate is checked
#   smtps://user:password@host          port 465; TLS from the start
#   smtp://127.0.0.1:25                 on loopback, no TLS unless you add ?starttls=required
#   smtp://relay:25?starttls=off        no TLS, and so no password
#smtp_url: smtp://simpan:secret@mail.example.org:587
# The sender, which is required with a mail server. Example.
#mail_from: Simpan <drive@example.org>
# The name given in EHLO. Without it: the machine's name if it has a domain, or the host of public_url, or the machine's address. Example.
#smtp_hello_name: drive.example.org
# OAuth (XOAUTH2) in place of a password. The account is the user in smtp_url, or else the address in mail_from.
#   Microsoft 365: give an application the Exchange Online permission SMTP.SendAsApp, register its service principal in
#     Exchange with access to the mailbox, and turn on SMTP AUTH for that mailbox. It needs no refresh token.
#       smtp_url: smtp://smtp.office365.com
#       smtp_oauth_token_url: https://login.microsoftonline.com/TENANT-ID/oauth2/v2.0/token
#       smtp_oauth_scopes: https://outlook.office365.com/.default
#   Gmail: have the account consent to https://mail.google.com/ for your client, with offline access, and set the refresh token.
#       smtp_url: smtp://smtp.gmail.com
#       smtp_oauth_token_url: https://oauth2.googleapis.com/token
#smtp_oauth_token_url:
#smtp_oauth_client_id:
#smtp_oauth_client_secret:
#smtp_oauth_scopes:
# A refresh token is used daily, so that it does not lapse. Its successors are kept in the database, encrypted under it.
# It must stay valid after use, as Microsoft's and Google's do.
#smtp_oauth_refresh_token:
# Private networks that webhooks may reach. Example.
#webhook_allowed_networks: [10.20.0.0/16]

## Audit log

# A syslog receiver that gets every entry of every tenant: tls://host (port 6514) or tcp://host (514). Example.
# Messages follow RFC 5424 and are octet-counted. The facility is 13 (log audit), APP-NAME is simpan, MSGID is the action,
# and the severity is info, or warning for a refusal or failure. The text is the entry's JSON as an export has it, with
# tenant_id, in ASCII. Sealed entries that have gone from the database are counted in a message ENTRIES_MISSING.
# Every few seconds the sender closes its side of the connection. What it sent counts as delivered when the receiver
# has closed the other side and is still there a second later. Otherwise it is sent again, with the same ids.
# A TCP proxy between would give that receipt in the receiver's place.
#audit_syslog: tls://siem.example.org:6514
# An entry's target and details are withheld as from a reader with this clearance. With 0, no file is named.
#audit_syslog_max_level: 1
# A longer entry is sent as messages with "part", "parts" and "text"; the texts, joined, are its JSON. The default
# suits rsyslog's. At least 1024.
#audit_syslog_max_bytes: 8000
# Begin with the entries after syslog is first set up, rather than with the log's first.
#audit_syslog_skip_history: false
# The authority that signed the receiver's certificate, in PEM or DER, if it is a private one. Example.
#audit_syslog_ca_cert: /etc/simpan/siem-ca.pem
# PEM files, if the receiver asks who is sending. All three files are read again for each connection. Example.
#audit_syslog_client_cert: /etc/simpan/syslog.pem
#audit_syslog_client_key: /etc/simpan/syslog.key
# A directory or a bucket, out of reach of the database's administrator, for checkpoints of the log. Verification then
# compares the log with all of them, and so does the server every hour. Each is a file KEY/TENANT/TIME-NUMBER-HASH.json,
# which also serves for --checkpoint. Installations can share the place, but a trial restore must not have this
# setting: it is the same installation, and its checkpoints would count as cut from the original's log. Example.
#audit_checkpoints: s3://simpan-checkpoints/production
# One is stored this often, if the log has grown, and when a node stops.
#audit_checkpoints_interval: 10m
# Object Lock keeps each for this long, in compliance mode: nobody can remove it sooner. A bucket that is absent is
# created with Object Lock; in one without it, checkpoints are stored unlocked, with a warning. With 0 no lock is asked
# for. The key needs s3:ListBucket, ListBucketVersions, GetObjectVersion, PutObject and PutObjectRetention.
#audit_checkpoints_lock_days: 365
# The bucket's service, as under Blob storage. Without an endpoint, what is left out is as for the blobs' bucket.
#audit_checkpoints_s3_endpoint:
#audit_checkpoints_s3_access_key:
#audit_checkpoints_s3_secret_key:
#audit_checkpoints_s3_region:
#audit_checkpoints_s3_ca_file:
#audit_checkpoints_s3_addressing:

## Limits

# A request beyond a limit gets a 4xx that names it.

# An XML or JSON request body.
#max_body_bytes: 1MiB
# Nesting in an XML body.
#max_xml_depth: 64
# Characters in a file name.
#max_name_length: 255
# Nesting of folders.
#max_folder_depth: 256
# One file, whether or not its length is announced.
#max_file_bytes: 1TiB
# Dead properties on one file, and their total size.
#max_properties: 256
#max_property_bytes: 256KiB
# Entries in a listing of infinite depth.
#max_listing_entries: 100000
# Byte ranges in one request.
#max_ranges: 16
