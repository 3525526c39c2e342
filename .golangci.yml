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
          deny:
            - { pkg: simpan/, desc: blobstore knows no users or paths }
        handlers:
          files: ["**/davfs/*.go", "**/admin/*.go", "!$test"]
          deny:
            - { pkg: database/sql, desc: no SQL in a handler }
            - { pkg: github.com/jackc, desc: no SQL in a handler }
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
