# Targets need the labels job="nwdaf" and component. docs/operations.md says what to do about each.
groups:
  - name: nwdaf
    rules:
      - alert: NwdafServiceDown
        # The second half is for a service whose targets have gone altogether.
        expr: |
          max by (namespace, component) (up{job="nwdaf"}) == 0
          or (
            max by (namespace, component) (max_over_time(up{job="nwdaf"}[1h]))
            unless max by (namespace, component) (up{job="nwdaf"})
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of the {{ $labels.component }} answers.

      - alert: NwdafRequestsFailing
        expr: |
          sum by (namespace, component) (rate(nwdaf_request_seconds_count{job="nwdaf", status=~"5.."}[5m]))
          / sum by (namespace, component) (rate(nwdaf_request_seconds_count{job="nwdaf"}[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.component }} fails over 5% of its requests.

      - alert: NwdafRequestsSlow
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, component, le) (rate(nwdaf_request_seconds_bucket{job="nwdaf"}[5m]))
          ) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.component }} takes over half a second for 1% of its requests.

      - alert: NwdafBackgroundWorkFailing
        expr: sum by (namespace, component, task) (rate(nwdaf_task_failures_total{job="nwdaf"}[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.component }} keeps failing at {{ $labels.task }}.

      - alert: NwdafSourceFailing
        expr: max by (namespace, kind) (nwdaf_dccf_sources{job="nwdaf", state="failing"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A source of {{ $labels.kind }} data cannot be subscribed to or polled.

      - alert: NwdafBusLagging
        expr: max by (namespace) (nwdaf_bus_lag{job="nwdaf"}) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1,000 records wait on the bus, so analytics are behind.

      - alert: NwdafBusUnreachable
        # The lag is NaN then, the one value that differs from itself.
        expr: count by (namespace) (nwdaf_bus_lag{job="nwdaf"} != nwdaf_bus_lag{job="nwdaf"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The MFAF cannot reach the bus, and refuses events.

      - alert: NwdafEventsSetAside
        expr: sum by (namespace) (increase(nwdaf_mfaf_set_aside_total{job="nwdaf"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: The MFAF has set aside bus records that it could not handle.

      - alert: NwdafBacklog
        expr: max by (namespace, component) (nwdaf_outbox_messages{job="nwdaf"}) > 1000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 1,000 notifications of the {{ $labels.component }} wait for a consumer.

      - alert: NwdafNotificationsAbandoned
        # A counter first appears with its first count, which `increase` does not see.
        expr: |
          sum by (namespace, component) (
            increase(nwdaf_notifications_total{job="nwdaf", outcome="abandoned"}[1h]) > 0
            or (
              nwdaf_notifications_total{job="nwdaf", outcome="abandoned"}
              unless nwdaf_notifications_total{job="nwdaf", outcome="abandoned"} offset 1h
            )
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.component }} has given up on a consumer and ended its subscription.

      - alert: NwdafTrainingFailed
        expr: |
          sum by (namespace, event) (
            increase(nwdaf_trainings_total{job="nwdaf", outcome="failed"}[1h]) > 0
            or (
              nwdaf_trainings_total{job="nwdaf", outcome="failed"}
              unless nwdaf_trainings_total{job="nwdaf", outcome="failed"} offset 1h
            )
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: Training for {{ $labels.event }} has failed.
