version: "2"

run:
  timeout: 15m

linters:
  default: none
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errcheck
    - errorlint
    - govet
    - ineffassign
    - nolintlint
    - reassign
    - revive
    - staticcheck
    - unconvert
    - unused
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        policy:
          files: ["**/policy/*.go", "!$test"]
          deny:
            - { pkg: net/http, desc: policy is pure and knows no protocol }
            - { pkg: golang.org/x/net, desc: policy is pure and knows no protocol }
            - { pkg: database/sql, desc: policy is pure and does no I/O }
            - { pkg: github.com/jackc, desc: policy is pure and does no I/O }
            - { pkg: github.com/minio, desc: policy is pure and does no I/O }
        blobstore:
          files: ["**/blobstore/*.go", "!$test"]
          list-mode: lax
          deny:
            - { pkg: simpan/, desc: blobstore knows no users or paths }
          allow: [simpan/internal/s3]
        handlers:
          files: ["**/davfs/*.go", "**/admin/*.go", "**/console/web/*.go", "**/console/pages/*/*.go", "!$test"]
          deny:
            - { pkg: database/sql, desc: no SQL in a handler }
            - { pkg: github.com/jackc, desc: no SQL in a handler }
        # The drive's imports run one way:
        # drive -> feed, rollback, sharing, retention, records, offline -> edit -> txn -> pathlock, operation, journal -> lookup -> rules -> tree -> paths
        drive-pure:
          files: ["**/drive/paths/*.go", "**/drive/internal/tree/*.go", "**/drive/internal/rules/*.go", "**/drive/internal/pathlock/*.go", "!$test"]
          deny:
            - { pkg: github.com/jackc, desc: this package is pure }
            - { pkg: simpan/internal/db, desc: this package is pure }
            - { pkg: simpan/internal/audit, desc: this package is pure }
        drive-operations:
          files: ["**/drive/feed/*.go", "**/drive/rollback/*.go", "**/drive/sharing/*.go", "**/drive/retention/*.go", "**/drive/records/*.go", "**/drive/offline/*.go", "!$test"]
          list-mode: lax
          deny: [{ pkg: simpan/internal/drive, desc: the drive's imports run one way }]
          allow:
            - simpan/internal/drive/paths
            - simpan/internal/drive/internal/
        drive-feed:
          files: ["**/drive/feed/*.go", "!$test"]
          deny:
            - { pkg: simpan/internal/drive/internal/txn, desc: the feed changes no file }
            - { pkg: simpan/internal/drive/internal/edit, desc: the feed changes no file }
        drive-internal:
          files: ["**/drive/internal/*/*.go", "**/drive/paths/*.go", "!$test"]
          deny:
            - { pkg: simpan/internal/drive/feed, desc: this layer knows no operation }
            - { pkg: simpan/internal/drive/rollback, desc: this layer knows no operation }
            - { pkg: simpan/internal/drive/sharing, desc: this layer knows no operation }
            - { pkg: simpan/internal/drive/retention, desc: this layer knows no operation }
            - { pkg: simpan/internal/drive/records, desc: this layer knows no operation }
            - { pkg: simpan/internal/drive/offline, desc: this layer knows no operation }
        everywhere:
          files: ["$all"]
          deny:
            - { pkg: github.com/stretchr/testify, desc: use the standard testing package }
            - { pkg: github.com/pkg/errors, desc: use the standard errors package }
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments:
            - allowTypesBefore: "*testing.T,*testing.B,testing.TB"
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: errorf
        - name: exported
          arguments: [disable-stuttering-check]
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: unexported-return
        - name: unreachable-code
        - name: var-naming
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Test clients close bodies in helpers, which bodyclose cannot follow.
      - { path: _test\.go, linters: [bodyclose] }

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
