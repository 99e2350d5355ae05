# For `promtool test rules`. Each alert is quiet at first, and then fires.
rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'lotwise_revision{plant="glass"}', values: 1 2 3 stale}
    alert_rule_test:
      - {alertname: LotwiseReschedulerMissing, eval_time: 2m, exp_alerts: []}
      - alertname: LotwiseReschedulerMissing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No rescheduler has a plant. Check its pods and NATS; events are kept meanwhile.
  - interval: 1m
    input_series:
      - {series: 'lotwise_event_lag_seconds_bucket{le="1"}', values: 0+60x10 600+0x20}
      - {series: 'lotwise_event_lag_seconds_bucket{le="60"}', values: 0+60x31}
      - {series: 'lotwise_event_lag_seconds_bucket{le="+Inf"}', values: 0+60x31}
    alert_rule_test:
      - {alertname: LotwiseEventsLagging, eval_time: 10m, exp_alerts: []}
      - alertname: LotwiseEventsLagging
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Revisions come over 5 s after their events. Add rescheduler replicas, or check the disk.
  - interval: 1m
    input_series:
      - {series: 'lotwise_events_rejected_total{plant="glass"}', values: 0+0x10 1+0x10}
    alert_rule_test:
      - {alertname: LotwiseEventsRejected, eval_time: 10m, exp_alerts: []}
      - alertname: LotwiseEventsRejected
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, plant: glass}
            exp_annotations:
              summary: Events are being refused. The plant's rejected subject has the reasons.
  - interval: 1h
    input_series:
      - {series: 'lotwise_last_event_timestamp_seconds{plant="glass"}', values: 0+0x70}
    alert_rule_test:
      - {alertname: LotwiseMesSilent, eval_time: 63h, exp_alerts: []}
      - alertname: LotwiseMesSilent
        eval_time: 65h
        exp_alerts:
          - exp_labels: {severity: warning, plant: glass}
            exp_annotations:
              summary: The MES has sent nothing for 64 hours, so the schedule is stale.
  - interval: 1m
    input_series:
      - {series: 'lotwise_claims_total{plant="glass"}', values: 1+0x10 2+5x10}
    alert_rule_test:
      - {alertname: LotwiseOwnerUnsteady, eval_time: 10m, exp_alerts: []}
      - alertname: LotwiseOwnerUnsteady
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, plant: glass}
            exp_annotations:
              summary: A plant is taken up again and again. Look for "starting over" in the rescheduler's log.
  - interval: 1m
    input_series:
      - {series: 'lotwise_calls_total{method="Plan",code="OK"}', values: 0+9x20}
      - {series: 'lotwise_calls_total{method="Plan",code="RESOURCE_EXHAUSTED"}', values: 0+0x10 1+2x10}
    alert_rule_test:
      - {alertname: LotwiseCallsFailing, eval_time: 10m, exp_alerts: []}
      - alertname: LotwiseCallsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, method: Plan}
            exp_annotations:
              summary: Calls fail or find the service busy. Read its log, or add replicas.
  - interval: 5m
    input_series:
      - {series: 'lotwise_late_orders{plant="glass"}', values: 2+0x108 5+0x20}
    alert_rule_test:
      - {alertname: LotwiseMoreOrdersLate, eval_time: 9h, exp_alerts: []}
      - alertname: LotwiseMoreOrdersLate
        eval_time: 10h
        exp_alerts:
          - exp_labels: {severity: info, plant: glass}
            exp_annotations:
              summary: More orders will be late than a shift ago. Consider replanning.
