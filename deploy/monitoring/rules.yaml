groups:
  - name: lotwise
    interval: 15s
    rules:
      - alert: LotwiseServiceMissing
        expr: count(count by (part) (lotwise_troubled)) < 5 or absent(lotwise_troubled)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: One of the five services has no pod that answers. Check which, and why.
      - alert: LotwiseServiceTroubled
        expr: max by (part) (lotwise_troubled) > 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: A service cannot do its work. Its /readyz and its log name the cause.
      - alert: LotwisePlantStalled
        expr: max by (plant) (lotwise_plant_behind_seconds) > 30
        labels: {severity: critical}
        annotations:
          summary: A plant's schedule has stopped following its events. Its stale alert names the cause.
      - alert: LotwiseStoreFilling
        expr: max by (stream) (lotwise_stream_bytes / lotwise_stream_limit_bytes) > 0.8
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: A stream nears its limit, and has no history left to give up. Raise LOTWISE_STORE_MIB.
      - alert: LotwiseHistoryTrimmed
        expr: sum by (stream) (increase(lotwise_stream_trims_total[1h])) > 0
        labels: {severity: info}
        annotations:
          summary: Old events or revisions were dropped for room. Raise LOTWISE_STORE_MIB to keep more.
      - alert: LotwiseConsumersPilingUp
        expr: sum by (stream) (increase(lotwise_consumers_evicted_total[1h])) > 0 or max by (stream) (lotwise_stream_consumers) > 800
        labels: {severity: warning}
        annotations:
          summary: A program leaves consumers behind, and idle ones are being removed. Give it one name.
      - alert: LotwiseClientsUnconfined
        expr: max(lotwise_clients_unconfined) > 0
        labels: {severity: warning}
        annotations:
          summary: Clients on NATS can reach beyond their roles. Run `lotwise confine`.
      - alert: LotwiseReschedulerMissing
        expr: absent(lotwise_revision)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No rescheduler has a plant. Check its pods and NATS; events are kept meanwhile.
      - alert: LotwiseEventsLagging
        expr: histogram_quantile(0.99, sum by (le) (rate(lotwise_event_lag_seconds_bucket[5m]))) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Revisions come over 5 s after their events. Add rescheduler replicas, or check the disk.
      - alert: LotwiseEventsRejected
        expr: sum by (plant) (increase(lotwise_events_rejected_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Events are being refused. The plant's rejected subject has the reasons.
      - alert: LotwiseMesSilent
        # Longer than a weekend. Shorten it for a plant that never closes.
        expr: time() - max by (plant) (lotwise_last_event_timestamp_seconds) > 64 * 3600
        labels: {severity: warning}
        annotations:
          summary: The MES has sent nothing for 64 hours, so the schedule is stale.
      - alert: LotwiseOwnerUnsteady
        expr: sum by (plant) (increase(lotwise_claims_total[10m])) > 10
        labels: {severity: warning}
        annotations:
          summary: A plant is taken up again and again. Look for "starting over" in the rescheduler's log.
      - alert: LotwiseCallsFailing
        expr: sum by (method) (increase(lotwise_calls_total{code=~"INTERNAL|RESOURCE_EXHAUSTED"}[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: Calls fail or find the service busy. Read its log, or add replicas.
      - alert: LotwiseMoreOrdersLate
        expr: max by (plant) (lotwise_late_orders) > max by (plant) (lotwise_late_orders offset 8h)
        for: 30m
        labels: {severity: info}
        annotations:
          summary: More orders will be late than a shift ago. Consider replanning.
