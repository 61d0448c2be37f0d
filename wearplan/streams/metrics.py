"""The worker's Prometheus metrics, each named `wearplan_...`. No label names an asset."""

import prometheus_client
from prometheus_client import Counter, Gauge, Histogram

_WORK_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)
_DELAY_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 3600)

EVENTS = Counter("wearplan_events", "Input records.", ["kind", "outcome"])
DEAD_LETTERS = Counter("wearplan_dead_letters", "Records sent to dead letters.", ["cause"])
PLANS = Counter("wearplan_plans", "Plans published.")
PLANNING_FAILURES = Counter("wearplan_planning_failures", "Times an asset could not be planned.")
ALERTS = Counter("wearplan_alerts", "Alerts published.", ["kind"])
WEBHOOK_POSTS = Counter("wearplan_webhook_posts", "Alerts posted to the webhook.", ["outcome"])
REBALANCES = Counter("wearplan_rebalances", "Times this worker was given partitions.", ["role"])

READY = Gauge("wearplan_ready", "1 while this worker can take events.")
LAG = Gauge("wearplan_lag_records", "Records in this worker's partitions not yet read.", ["role"])
PENDING = Gauge("wearplan_pending_assets", "Assets read about and not yet done.", ["role"])
ASSETS = Gauge("wearplan_assets", "Assets in this worker's partitions.", ["state"])
UNDER_PROMISE = Gauge("wearplan_assets_under_promise", "Assets whose MFOP promise is not met.")
STALE_PLANS = Gauge("wearplan_stale_plans", "Assets whose latest health could not be planned.")

EVENT_TO_PLAN = Histogram(
    "wearplan_event_to_plan_seconds",
    "From an event's Kafka timestamp until the broker has the plan.",
    ["source"],
    buckets=_DELAY_SECONDS,
)
ASSESSMENT = Histogram("wearplan_assessment_seconds", "To assess an asset.", buckets=_WORK_SECONDS)
PLANNING = Histogram("wearplan_planning_seconds", "To plan an asset.", buckets=_WORK_SECONDS)

# The library's own metrics have no prefix. Only those of the process are of use, so they get it.
for _collector in (
    prometheus_client.GC_COLLECTOR,
    prometheus_client.PLATFORM_COLLECTOR,
    prometheus_client.PROCESS_COLLECTOR,
):
    prometheus_client.REGISTRY.unregister(_collector)
prometheus_client.ProcessCollector(namespace="wearplan")


def exposition() -> bytes:
    """Every metric, in Prometheus's text format."""
    return prometheus_client.generate_latest()


# A series that starts at its first increment hides that increment from `increase`.
for _cause in ("invalid", "refused"):
    DEAD_LETTERS.labels(_cause)
