# Every process reports the state of the whole installation, so gauges are taken by max. Counters are each
# process's own, and are summed. Give each installation its own job.
groups:
  - name: vnfm
    rules:
      - alert: VnfmDown
        expr: up{job="vnfm"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot be scraped. It is down, refuses the login, or has lost MongoDB.'

      - alert: VnfmDependencyDown
        expr: min by (job, dependency) (vnfm_dependency_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'No operation can run without {{ $labels.dependency }}.'

      - alert: VnfmOperationAwaitsDecision
        expr: max by (job) (vnfm_operation_oldest_seconds{state="FAILED_TEMP"}) > 15 * 60
        labels: { severity: warning }
        annotations:
          summary: 'An operation has been in FAILED_TEMP for {{ $value | humanizeDuration }}. Retry, roll back or fail it.'

      - alert: VnfmOperationSlow
        expr: max by (job, state) (vnfm_operation_oldest_seconds{state!="FAILED_TEMP"}) > 60 * 60
        labels: { severity: warning }
        annotations:
          summary: 'An operation has been {{ $labels.state }} for over an hour.'

      - alert: VnfmOperationsFailing
        expr: sum by (job, operation) (increase(vnfm_operations_total{result!="COMPLETED"}[30m])) >= 3
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.operation }} keeps failing.'

      - alert: VnfmVimErrors
        expr: sum by (job, vim_type, code) (rate(vnfm_vim_errors_total{code=~"Unavailable|VimLoginFailed|VimTimeout|VimError"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Calls to a VIM of type {{ $labels.vim_type }} keep ending in {{ $labels.code }}.'

      - alert: VnfmVimSlow
        # Only the reads: the other calls wait for the VIM to build or delete.
        expr: |
          histogram_quantile(0.9, sum by (job, vim_type, le) (
            rate(vnfm_vim_call_duration_seconds_bucket{call=~"lookUp.*|.*list|.*find"}[10m])
          )) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'A VIM of type {{ $labels.vim_type }} takes over 5 s for one read in ten.'

      - alert: VnfmNotificationsLate
        expr: max by (job) (vnfm_outbox_lag_seconds) > 5 * 60
        labels: { severity: warning }
        annotations:
          summary: 'A subscriber has taken no notification for over 5 minutes. The log names it.'

      - alert: VnfmNotificationsDropped
        expr: sum by (job) (increase(vnfm_notifications_total{result="dropped"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Notifications were dropped. The log names their subscription.'

      - alert: VnfmAgentSilent
        expr: max by (job) (vnfm_agents{state="SILENT"}) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'A monitoring agent is silent, so its VNFs are not monitored.'

      - alert: VnfmProbesCannotRun
        expr: max by (job) (vnfm_monitors{status="unable"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Some probes cannot run. The log says why.'
