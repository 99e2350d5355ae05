"""What an operator asks of the rescheduler."""

from prometheus_client import Counter, Gauge, Histogram

from lotwise.bus.subjects import STREAMS

_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)

APPLIED = Counter("lotwise_events_applied", "Events that took effect", ["plant"])
REJECTED = Counter("lotwise_events_rejected", "Events that were refused", ["plant"])
CLAIMS = Counter("lotwise_claims", "Times that this replica took a plant up", ["plant"])
EVENT_LAG = Histogram(
    "lotwise_event_lag_seconds", "From an event's storing to its revision", buckets=_BUCKETS
)
RESCHEDULING = Histogram(
    "lotwise_reschedule_seconds", "To work out and store a revision", buckets=_BUCKETS
)
PENDING = Gauge("lotwise_events_pending", "Events that are stored and not yet read", ["plant"])
LAST_EVENT = Gauge(
    "lotwise_last_event_timestamp_seconds", "When the last input was stored", ["plant"]
)
REVISION = Gauge("lotwise_revision", "The number of the last revision", ["plant"])
LATE_ORDERS = Gauge("lotwise_late_orders", "Orders that miss a due date or deadline", ["plant"])
BEHIND = Gauge(
    "lotwise_plant_behind_seconds", "Since the owner last got through the plant's input", ["plant"]
)
TRIMS = Counter("lotwise_stream_trims", "Times that history was given up for room", ["stream"])
EVICTIONS = Counter("lotwise_consumers_evicted", "Idle consumers removed for room", ["stream"])

for _stream in STREAMS:  # an alert sees only the rise of a series that was there before
    TRIMS.labels(_stream)
    EVICTIONS.labels(_stream)


def forget(plant: str) -> None:
    """Another replica reports on the plant from now on."""
    for gauge in (PENDING, LAST_EVENT, REVISION, LATE_ORDERS, BEHIND):
        gauge.remove(plant)
