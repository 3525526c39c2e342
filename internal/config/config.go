// Package config defines the operator's settings. Each one is a command-line
// flag (--s3-bucket), a variable (SIMPAN_S3_BUCKET) and a key in an optional
// YAML file (s3_bucket), in that order of precedence.
//
// A subcommand gets all of them by embedding Config:
//
//	type fsckCommand struct {
//		config.Config `embed:""`
//		Deep bool
//	}
package config

import (
	"net/netip"
	"time"
)

// Config holds every setting. Parser and Load fill and check it.
type Config struct {
	File string `name:"config" placeholder:"FILE" group:"General" help:"YAML file of settings."`

	DataDir   string `default:"./data" group:"General" help:"Directory for the master key, local blobs and the private database."`
	LogLevel  string `default:"info" group:"General" help:"Least severe level that is logged: debug, info, warn or error."`
	LogFormat string `default:"auto" group:"General" help:"json, text, or auto: text on a terminal and json elsewhere."`

	Listen                string         `default:"127.0.0.1:8080" group:"Network" help:"Address to serve on. Port 0 picks a free port."`
	PublicURL             string         `name:"public-url" placeholder:"URL" group:"Network" help:"Address at which people reach the server, for links in mail and for sign-in."`
	TLSCert               string         `name:"tls-cert" placeholder:"FILE" group:"Network" help:"PEM certificate chain. Reloaded when the file changes."`
	TLSKey                string         `name:"tls-key" placeholder:"FILE" group:"Network" help:"PEM private key of the certificate."`
	TrustedProxies        []netip.Prefix `type:"networks" placeholder:"CIDR" group:"Network" help:"Proxies whose X-Forwarded-For, -Host and -Proto headers are believed."`
	MetricsListen         string         `placeholder:"ADDRESS" group:"Network" help:"Separate address that serves /metrics without sign-in."`
	MaxConcurrentRequests int            `default:"1024" group:"Network" help:"Requests served at once. More get 503 with Retry-After."`
	StallTimeout          time.Duration  `default:"60s" group:"Network" help:"How long a client may send or accept nothing in the middle of a request."`
	ShutdownTimeout       time.Duration  `default:"30s" group:"Network" help:"How long running requests may finish after a stop signal."`

	ACME ACME `embed:"" prefix:"acme-" group:"Automatic HTTPS"`

	DatabaseURL            string `name:"database-url" placeholder:"URL" group:"Database" help:"External PostgreSQL, version 15 or later. Without it a private one runs in the data directory."`
	DatabaseMaxConnections int    `default:"20" group:"Database" help:"Most connections this node opens."`
	PostgresBinDir         string `placeholder:"DIR" group:"Database" help:"Directory of the PostgreSQL programs for the private database. Without it the usual places are searched."`
	PostgresDownloadURL    string `name:"postgres-download-url" default:"https://repo1.maven.org/maven2" group:"Database" help:"Maven repository from which PostgreSQL is downloaded when none is installed, or off."`

	S3 S3 `embed:"" prefix:"s3-" group:"Blob storage"`

	Backup Backup `embed:"" prefix:"backup-" group:"Backups"`

	MasterKey             string `placeholder:"BASE64" group:"Keys" help:"Master key: 32 bytes in base64."`
	MasterKeyFile         string `placeholder:"FILE" group:"Keys" help:"File that holds the master key. Without either setting, master.key in the data directory."`
	PreviousMasterKey     string `placeholder:"BASE64" group:"Keys" help:"The key being replaced, during a rotation."`
	PreviousMasterKeyFile string `placeholder:"FILE" group:"Keys" help:"File that holds the key being replaced."`

	AdminEmail                  string `default:"admin@localhost" group:"Accounts" help:"Email of the first administrator. Used at the first start only."`
	AdminPassword               string `placeholder:"PASSWORD" group:"Accounts" help:"Password of the first administrator. Without it a random one is printed once."`
	SuperAdminMode              bool   `group:"Accounts" help:"Let system administrators into every space, audited and within their clearance."`
	ApproverIndependence        string `default:"mark" placeholder:"MODE" group:"Accounts" help:"What happens to an approval between related accounts: mark allows it and tells other reviewers, strict refuses it."`
	ApproverIndependenceDays    int    `default:"30" group:"Accounts" help:"Days for which an account that someone created, promoted or set credentials for cannot approve their requests."`
	MaxConcurrentPasswordChecks int    `default:"2" group:"Accounts" help:"Password hashes computed at once. Each takes tens of megabytes."`

	OIDC OIDC `embed:"" prefix:"oidc-" group:"Single sign-on"`

	LDAP LDAP `embed:"" prefix:"ldap-" group:"Directory"`

	SMTPURL                string         `name:"smtp-url" placeholder:"URL" group:"Notifications" help:"Mail server: smtp://user:password@host:587 or smtps://host:465. Without it no mail is sent."`
	MailFrom               string         `placeholder:"ADDRESS" group:"Notifications" help:"Sender of mail."`
	SMTPHelloName          string         `name:"smtp-hello-name" placeholder:"NAME" group:"Notifications" help:"Name given to the mail server in EHLO. Without it the machine's full name, the public URL's host, or the machine's address."`
	SMTPOAuth              SMTPOAuth      `embed:"" prefix:"smtp-oauth-" group:"Notifications"`
	WebhookAllowedNetworks []netip.Prefix `type:"networks" placeholder:"CIDR" group:"Notifications" help:"Private networks that callbacks may reach."`

	Audit Audit `embed:"" prefix:"audit-" group:"Audit log"`

	Limits Limits `embed:"" prefix:"max-" group:"Limits"`

	tolerated *[]error // nil unless Tolerate was called
}

// ServesTLS reports whether the server itself speaks HTTPS.
func (c *Config) ServesTLS() bool { return c.TLSCert != "" || c.ACME.Directory != "" }

// Limits bounds what one request may ask for.
type Limits struct {
	BodyBytes      int64 `type:"size" default:"1MiB" help:"Largest XML or JSON request body."`
	XMLDepth       int   `name:"xml-depth" default:"64" help:"Deepest nesting in an XML body."`
	NameLength     int   `default:"255" help:"Longest file name, in characters."`
	FolderDepth    int   `default:"256" help:"Deepest nesting of folders."`
	FileBytes      int64 `type:"size" default:"1TiB" help:"Largest file."`
	Properties     int   `default:"256" help:"Most dead properties on one file."`
	PropertyBytes  int64 `type:"size" default:"256KiB" help:"Total size of one file's dead properties."`
	ListingEntries int   `default:"100000" help:"Most entries in a listing of infinite depth."`
	Ranges         int   `default:"16" help:"Most byte ranges in one request."`
}

// DefaultLimits returns the limits of a server that sets none.
func DefaultLimits() Limits {
	return Limits{
		BodyBytes:      1 << 20,
		XMLDepth:       64,
		NameLength:     255,
		FolderDepth:    256,
		FileBytes:      1 << 40,
		Properties:     256,
		PropertyBytes:  256 << 10,
		ListingEntries: 100_000,
		Ranges:         16,
	}
}
