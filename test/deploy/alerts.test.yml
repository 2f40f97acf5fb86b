# For promtool: all is well for an hour, then everything goes wrong at once.
rule_files: [../../examples/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="vnfm",instance="a"}', values: 1x60 0x30 }
      - { series: 'vnfm_dependency_up{job="vnfm",dependency="temporal"}', values: 1x60 0x30 }
      - {
          series: 'vnfm_operation_oldest_seconds{job="vnfm",instance="a",state="FAILED_TEMP"}',
          values: 600x60 600+60x30,
        }
      - {
          series: 'vnfm_operation_oldest_seconds{job="vnfm",instance="b",state="FAILED_TEMP"}',
          values: 600x60 600+60x30,
        }
      - { series: 'vnfm_operation_oldest_seconds{job="vnfm",state="PROCESSING"}', values: 1200x60 3000+60x30 }
      - { series: 'vnfm_operations_total{job="vnfm",operation="HEAL",result="COMPLETED"}', values: 0+5x91 }
      - { series: 'vnfm_operations_total{job="vnfm",operation="HEAL",result="FAILED_TEMP"}', values: 0x40 1x19 1+1x30 }
      - { series: 'vnfm_vim_errors_total{job="vnfm",vim_type="CSP",code="VimAddressInUse"}', values: 0+9x91 }
      - { series: 'vnfm_vim_errors_total{job="vnfm",vim_type="CSP",code="Unavailable"}', values: 0x55 1x4 1+1x30 }
      - { series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="servers.complete",le="2.5"}', values: 0x91 }
      - { series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="servers.complete",le="10"}', values: 0+9x91 }
      - {
          series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="servers.complete",le="+Inf"}',
          values: 0+9x91,
        }
      - { series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="ports.list",le="2.5"}', values: 0+1x60 60x30 }
      - { series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="ports.list",le="10"}', values: 0+1x91 }
      - { series: 'vnfm_vim_call_duration_seconds_bucket{job="vnfm",call="ports.list",le="+Inf"}', values: 0+1x91 }
      - { series: 'vnfm_outbox_lag_seconds{job="vnfm"}', values: 5x60 0+60x30 }
      - { series: 'vnfm_notifications_total{job="vnfm",result="dropped"}', values: 0x85 1x5 }
      - { series: 'vnfm_agents{job="vnfm",state="SILENT"}', values: 0x60 1x30 }
      - { series: 'vnfm_monitors{job="vnfm",status="unable"}', values: 0x60 2x30 }
    promql_expr_test:
      - expr: ALERTS{alertstate="firing"}
        eval_time: 60m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - { labels: '{alertname="VnfmDown"}', value: 1 }
          - { labels: '{alertname="VnfmDependencyDown"}', value: 1 }
          - { labels: '{alertname="VnfmOperationAwaitsDecision"}', value: 1 }
          - { labels: '{alertname="VnfmOperationSlow"}', value: 1 }
          - { labels: '{alertname="VnfmOperationsFailing"}', value: 1 }
          - { labels: '{alertname="VnfmVimErrors"}', value: 1 }
          - { labels: '{alertname="VnfmVimSlow"}', value: 1 }
          - { labels: '{alertname="VnfmNotificationsLate"}', value: 1 }
          - { labels: '{alertname="VnfmNotificationsDropped"}', value: 1 }
          - { labels: '{alertname="VnfmAgentSilent"}', value: 1 }
          - { labels: '{alertname="VnfmProbesCannotRun"}', value: 1 }
