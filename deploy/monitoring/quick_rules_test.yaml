# For `promtool test rules`. These alerts must fire within a minute of their fault.
rule_files: [rules.yaml]
evaluation_interval: 15s
tests:
  - interval: 15s
    input_series:
      - {series: 'lotwise_troubled{part="gateway"}', values: 0+0x12}
      - {series: 'lotwise_troubled{part="simulator"}', values: 0+0x12}
      - {series: 'lotwise_troubled{part="conflictanalyzer"}', values: 0+0x12}
      - {series: 'lotwise_troubled{part="rescheduler"}', values: 0+0x12}
      - {series: 'lotwise_troubled{part="solver"}', values: 0+0x4 stale}
    alert_rule_test:
      - {alertname: LotwiseServiceMissing, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseServiceMissing
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: One of the five services has no pod that answers. Check which, and why.
  - interval: 15s
    input_series:
      - {series: 'lotwise_troubled{part="gateway"}', values: 0+0x4 1+0x8}
    alert_rule_test:
      - {alertname: LotwiseServiceTroubled, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseServiceTroubled
        eval_time: 90s
        exp_alerts:
          - exp_labels: {severity: critical, part: gateway}
            exp_annotations:
              summary: A service cannot do its work. Its /readyz and its log name the cause.
  - interval: 15s
    input_series:
      - {series: 'lotwise_plant_behind_seconds{plant="glass"}', values: 2+0x4 15+15x8}
    alert_rule_test:
      - {alertname: LotwisePlantStalled, eval_time: 1m, exp_alerts: []}
      - alertname: LotwisePlantStalled
        eval_time: 105s
        exp_alerts:
          - exp_labels: {severity: critical, plant: glass}
            exp_annotations:
              summary: A plant's schedule has stopped following its events. Its stale alert names the cause.
  - interval: 15s
    input_series:
      - {series: 'lotwise_stream_bytes{stream="S"}', values: 70+0x4 90+0x8}
      - {series: 'lotwise_stream_limit_bytes{stream="S"}', values: 100+0x12}
    alert_rule_test:
      - {alertname: LotwiseStoreFilling, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseStoreFilling
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, stream: S}
            exp_annotations:
              summary: A stream nears its limit, and has no history left to give up. Raise LOTWISE_STORE_MIB.
  - interval: 15s
    input_series:
      - {series: 'lotwise_stream_trims_total{stream="S"}', values: 0+0x4 1+0x8}
    alert_rule_test:
      - {alertname: LotwiseHistoryTrimmed, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseHistoryTrimmed
        eval_time: 90s
        exp_alerts:
          - exp_labels: {severity: info, stream: S}
            exp_annotations:
              summary: Old events or revisions were dropped for room. Raise LOTWISE_STORE_MIB to keep more.
  - interval: 15s
    input_series:
      - {series: 'lotwise_consumers_evicted_total{stream="S"}', values: 0+0x4 200+0x8}
    alert_rule_test:
      - {alertname: LotwiseConsumersPilingUp, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseConsumersPilingUp
        eval_time: 90s
        exp_alerts:
          - exp_labels: {severity: warning, stream: S}
            exp_annotations:
              summary: A program leaves consumers behind, and idle ones are being removed. Give it one name.
  - interval: 15s
    input_series:
      - {series: 'lotwise_clients_unconfined', values: 0+0x4 1+0x8}
    alert_rule_test:
      - {alertname: LotwiseClientsUnconfined, eval_time: 1m, exp_alerts: []}
      - alertname: LotwiseClientsUnconfined
        eval_time: 90s
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Clients on NATS can reach beyond their roles. Run `lotwise confine`.
