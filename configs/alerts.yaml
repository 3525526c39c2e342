# Prometheus alerts. List this file under rule_files, and scrape each node's SIMPAN_METRICS_LISTEN as the job simpan.
groups:
  - name: simpan
    rules:
      - alert: SimpanNodeDown
        expr: up{job="simpan"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      - alert: SimpanErrors
        expr: sum by (instance) (rate(simpan_http_requests_total{status=~"50[0-4]"}[5m])) / sum by (instance) (rate(simpan_http_requests_total[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} fails more than 2% of requests. Its /readyz says if the database or the blob store is away."
      - alert: SimpanDamagedContent
        expr: max(simpan_damaged_blobs) > 0
        labels: { severity: critical }
        annotations:
          summary: "Stored content is damaged. simpan fsck names the files, and mends them with --repair --from-backup."
      - alert: SimpanDamagedTree
        expr: max(simpan_upkeep_problems{task="tree_check"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "The file tree breaks an invariant. Run simpan fsck."
      - alert: SimpanBackupOverdue
        expr: max(simpan_backup_age_seconds) > 2 * max(simpan_backup_interval_seconds)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "The last good backup is more than twice as old as SIMPAN_BACKUP_EVERY. Remove this rule if you back up by other means."
      - alert: SimpanBackupFailing
        expr: max(simpan_upkeep_problems{task="scheduled_backup"}) > 2
        labels: { severity: warning }
        annotations:
          summary: "The scheduled backup has failed three times in a row. The log says why."
      - alert: SimpanBackupIncomplete
        expr: max(simpan_upkeep_problems{task="backup"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "The last backup lacks content that could not be read. Run simpan fsck --deep."
      - alert: SimpanCollectorPaused
        expr: max(simpan_upkeep_problems{task="collect"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "The blob store is not this database's alone. simpan collect says why."
      - alert: SimpanCollectorOverdue
        # A pass over a large store takes as long as it takes, here and in the scrub. Only one that has stopped is overdue.
        expr: time() - max(simpan_upkeep_advanced_timestamp_seconds{task="collect"}) > 2 * 86400
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "The collector has made no progress for two days. The log says why."
      - alert: SimpanScrubOverdue
        # It rests for 30 days between passes.
        expr: >-
          time() - max(simpan_upkeep_advanced_timestamp_seconds{task="scrub"}) > 7 * 86400
          and on () time() - max(simpan_upkeep_finished_timestamp_seconds{task="scrub"}) > 37 * 86400
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "A pass over all content is due, and has made no progress for a week. The log says why; or run simpan fsck --deep."
      - alert: SimpanOutOfSpace
        expr: sum(rate(simpan_http_requests_total{status="507"}[15m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "Writes keep being refused for lack of quota or disk space."
      - alert: SimpanOverloaded
        expr: rate(simpan_http_overloads_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} turns requests away. Add a node or raise SIMPAN_MAX_CONCURRENT_REQUESTS."
      - alert: SimpanShortOfConnections
        expr: rate(simpan_db_wait_seconds_total[5m]) > 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "On {{ $labels.instance }} requests queue for database connections."
      - alert: SimpanSlowListings
        expr: histogram_quantile(0.95, sum by (le) (rate(simpan_http_request_duration_seconds_bucket{method="PROPFIND"}[10m]))) > 2
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "One listing in twenty takes more than two seconds."
      - alert: SimpanPanics
        expr: increase(simpan_http_panics_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "A request panicked on {{ $labels.instance }}. The log has the trace."
  # These metrics exist only where syslog, stored checkpoints or HTTPS are set up.
  - name: simpan-optional
    rules:
      - alert: SimpanSyslogBehind
        expr: max(simpan_audit_syslog_backlog_seconds) > 600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Audit entries have waited ten minutes for the syslog receiver. The log or simpan doctor says why."
      - alert: SimpanAuditEntriesMissing
        expr: increase(simpan_audit_syslog_missing_entries_total[1d]) > 0
        labels: { severity: critical }
        annotations:
          summary: "Audit entries were removed before they were sent to syslog. Run simpan audit verify."
      - alert: SimpanCheckpointsOverdue
        expr: max(simpan_audit_checkpoints_overdue_seconds) > 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Checkpoints of the audit log are not being stored. The log or simpan doctor says why."
      - alert: SimpanAuditLogCut
        expr: max(simpan_audit_checkpoints_failing_tenants) > 0
        labels: { severity: critical }
        annotations:
          summary: "The audit log lacks a stored checkpoint, and no restore explains that. Run simpan audit verify."
      - alert: SimpanCertificateExpiring
        # A fifth of its time is left, and at most two weeks. ACME should have renewed it at a third.
        expr: simpan_tls_certificate_expiry_timestamp_seconds - time() < clamp_max((simpan_tls_certificate_expiry_timestamp_seconds - simpan_tls_certificate_start_timestamp_seconds) / 5, 14 * 86400)
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: "The TLS certificate of {{ $labels.instance }} is missing or about to expire. With ACME, the log says why."
