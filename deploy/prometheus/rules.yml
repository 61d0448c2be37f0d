# The rules expect the workers to be scraped under the job name `wearplan`.
groups:
  - name: wearplan-service
    rules:
      - alert: WearplanNothingPlanning
        expr: absent(wearplan_lag_records{role="monitor"}) or absent(wearplan_lag_records{role="decision"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker has the {{ $labels.role }} role, so plans are not being updated.
      - alert: WearplanWorkerDown
        expr: up{job="wearplan"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} does not answer.
      - alert: WearplanWorkerNotReady
        expr: wearplan_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Worker {{ $labels.instance }} is not ready; its /readyz says why.
      - alert: WearplanFallingBehind
        expr: >-
          sum by (role) (wearplan_lag_records) > 10000
          and sum by (role) (deriv(wearplan_lag_records[10m])) >= 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.role }} role has a backlog that is not shrinking; add workers.
      - alert: WearplanPlansAreLate
        expr: >-
          histogram_quantile(0.95,
          sum by (le) (rate(wearplan_event_to_plan_seconds_bucket{source="operator"}[10m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Operators wait more than 5 seconds for a new plan.
      - alert: WearplanRebalancingOften
        expr: increase(wearplan_rebalances_total[15m]) > 10
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.role }} role keeps rebalancing; a worker may be restarting.
      - alert: WearplanWebhookDropsAlerts
        expr: sum(increase(wearplan_webhook_posts_total{outcome="dropped"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Some alerts did not reach the webhook. They are still on the alerts topic.

  - name: wearplan-fleet
    rules:
      - alert: WearplanDeadLetters
        expr: sum(increase(wearplan_dead_letters_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Some records could not be used; `wearplan dead-letters` lists them.
      - alert: WearplanStalePlans
        expr: sum(wearplan_stale_plans) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} assets could not be planned, and keep their last good plan."
      - alert: WearplanSilentAssets
        expr: sum(wearplan_assets{state="silent"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} assets have stopped sending, so their plans may look too good."
      - alert: WearplanUndeclaredAssets
        expr: sum(wearplan_assets{state="undeclared"}) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The events of {{ $value }} assets wait for a declaration.
      - alert: WearplanPromisesAtRisk
        expr: sum(wearplan_assets_under_promise) > 0.2 * sum(wearplan_assets{state=~"active|silent"})
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: More than a fifth of the fleet is under its promised maintenance-free period.
