groups:
  - name: lotwise
    rules:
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
