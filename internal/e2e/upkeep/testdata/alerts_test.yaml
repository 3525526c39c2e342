# The cases for promtool test rules. A task that has never finished reports 0, which is long ago: here -1e9.
# Time starts at 0, with a sample and an evaluation every hour. A series "0+3600xN" is thus always the present time.
rule_files: [../../../../configs/alerts.yaml]
evaluation_interval: 1h
tests:
  - name: long passes that go on are not overdue
    interval: 1h
    input_series:
      - { series: 'simpan_upkeep_finished_timestamp_seconds{task="scrub"}', values: "-1e9+0x2400" }
      - { series: 'simpan_upkeep_advanced_timestamp_seconds{task="scrub"}', values: "0+3600x2400" }
      - { series: 'simpan_upkeep_advanced_timestamp_seconds{task="collect"}', values: "0+3600x2400" }
    alert_rule_test:
      - { eval_time: 99d, alertname: SimpanScrubOverdue }
      - { eval_time: 99d, alertname: SimpanCollectorOverdue }

  - name: a scrub may rest, but must then begin
    interval: 1h
    input_series:
      - { series: 'simpan_upkeep_finished_timestamp_seconds{task="scrub"}', values: "0+0x960" }
      - { series: 'simpan_upkeep_advanced_timestamp_seconds{task="scrub"}', values: "0+0x960" }
    alert_rule_test:
      - { eval_time: 36d, alertname: SimpanScrubOverdue }
      - eval_time: 38d
        alertname: SimpanScrubOverdue
        exp_alerts: &scrub
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: "A pass over all content is due, and has made no progress for a week. The log says why; or run simpan fsck --deep."

  - name: first passes that stop after ten days
    interval: 1h
    input_series:
      - { series: 'simpan_upkeep_finished_timestamp_seconds{task="scrub"}', values: "-1e9+0x480" }
      - { series: 'simpan_upkeep_advanced_timestamp_seconds{task="scrub"}', values: "0+3600x240 864000+0x240" }
      - { series: 'simpan_upkeep_advanced_timestamp_seconds{task="collect"}', values: "0+3600x240 864000+0x240" }
    alert_rule_test:
      - { eval_time: 16d, alertname: SimpanScrubOverdue }
      - { eval_time: 18d, alertname: SimpanScrubOverdue, exp_alerts: *scrub }
      - eval_time: 13d
        alertname: SimpanCollectorOverdue
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The collector has made no progress for two days. The log says why." }

  - name: backups every six hours, on two nodes
    interval: 1h
    input_series:
      - { series: 'simpan_backup_age_seconds{instance="a"}', values: "0+3600x20 0" }
      - { series: 'simpan_backup_age_seconds{instance="b"}', values: "0+3600x20 0" }
      - { series: 'simpan_backup_interval_seconds{instance="a"}', values: "21600+0x21" }
      - { series: 'simpan_backup_interval_seconds{instance="b"}', values: "21600+0x21" }
      - { series: 'simpan_upkeep_problems{task="scheduled_backup"}', values: "0 1 2 3" }
    alert_rule_test:
      - { eval_time: 12h, alertname: SimpanBackupOverdue }
      - eval_time: 15h
        alertname: SimpanBackupOverdue
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: "The last good backup is more than twice as old as SIMPAN_BACKUP_EVERY. Remove this rule if you back up by other means."
      - { eval_time: 21h, alertname: SimpanBackupOverdue }
      - { eval_time: 2h, alertname: SimpanBackupFailing }
      - eval_time: 3h
        alertname: SimpanBackupFailing
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The scheduled backup has failed three times in a row. The log says why." }
