"""The decision agent: plans each asset's newest health, and raises its alerts."""

import logging
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, reduce
from typing import Literal, NamedTuple

import orjson
from aiokafka import ConsumerRecord
from pydantic import Field, ValidationError

from wearplan.decision import decide
from wearplan.decision.alerts import review
from wearplan.schema.alerts import Alert, AlertState
from wearplan.schema.base import Message
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.streams import metrics
from wearplan.streams.backlog import Backlog
from wearplan.streams.cause import Cause
from wearplan.streams.effects import Effects, Load, Share, describe_fault
from wearplan.streams.intake import NOBODY, by_key
from wearplan.streams.sending import Output, within_limit
from wearplan.streams.watchdog import TookTooLong, time_limit

__all__ = ["Decision", "Verdict"]

log = logging.getLogger(__name__)

_VERDICT, _PLAN = "verdict/", "plan/"
_REST_SECONDS = 3600  # before telemetry may try again an asset whose planning did not end


class Verdict(Message):
    """An asset's entry in the decision table. It outlives retirement, to keep the revision."""

    version: Literal[1] = Field(default=1, alias="schema")
    revision: int = 0
    health_offset: int = -1
    health_timestamp: int = 0
    under_promise: bool = False
    stale: bool = False
    alerts: AlertState | None = None


class _Newest(NamedTuple):
    record: ConsumerRecord
    cause: Cause


class _NotAssessed(Exception):
    """The monitor sent a fault in place of a health."""


class Decision:
    """Keeps the plans of one share of the fleet."""

    is_full = False  # it holds one health for each asset at most

    def __init__(self, share: Share) -> None:
        self.backlog: Backlog[_Newest] = Backlog(_newer)
        self._share = share
        self._census: Counter[str] = Counter()
        self._resting_until: dict[str, float] = {}
        for _, verdict in share.load(_VERDICT, Verdict):
            self._count(verdict, 1)

    def take(self, records: Sequence[ConsumerRecord]) -> None:
        for asset, run in by_key(records, self._share).items():
            if asset != NOBODY:
                newest = reduce(_newer, (_Newest(r, Cause.from_headers(r.headers)) for r in run))
                self.backlog.add({asset: newest}, [asset] if newest.cause.urgent else ())

    def step(self, effects: Effects, load: Load) -> bool:
        if load.defers_routine and not self.backlog.has_urgent:
            return False
        asset = self.backlog.next_asset()
        if asset is None or (newest := self.backlog.pop(asset)) is None:
            return False
        self._update(asset, *newest, effects)
        return True

    def report(self) -> None:
        metrics.PENDING.labels("decision").set(len(self.backlog))
        metrics.UNDER_PROMISE.set(self._census["under_promise"])
        metrics.STALE_PLANS.set(self._census["stale"])

    def _update(self, asset: str, record: ConsumerRecord, cause: Cause, effects: Effects) -> None:
        """A revision is stored before its plan is sent, so a crash may skip it, not repeat it."""
        stored = effects.read(asset, _VERDICT + asset)
        before = Verdict.model_validate_json(stored) if stored else Verdict()
        if record.offset < before.health_offset and record.timestamp <= before.health_timestamp:
            return  # a replay, of a health older than the one last planned
        if record.value is not None:
            verdict = self._plan(asset, record.value, cause, before, effects)
        elif stored:
            verdict = Verdict(revision=before.revision)
            self._publish(asset, None, cause, effects)
        else:
            return
        place = {"health_offset": record.offset, "health_timestamp": record.timestamp}
        value = verdict.model_copy(update=place).model_dump_json().encode()
        effects.write(asset, _VERDICT + asset, value)
        self._count(before, -1)
        self._count(verdict, 1)

    def _plan(
        self, asset: str, value: bytes, cause: Cause, before: Verdict, effects: Effects
    ) -> Verdict:
        if not cause.by_operator and time.monotonic() < self._resting_until.get(asset, 0):
            return before
        self._resting_until.pop(asset, None)
        revision = before.revision + 1
        try:
            health = _read_health(value)
            with metrics.PLANNING.time(), time_limit():
                plan = decide(health)
            news = {"revision": revision, "cause": cause.text or health.cause}
            plan = plan.model_copy(update=news)
            body = within_limit(plan.model_dump_json().encode(), "its plan")
            said, alerts = review(before.alerts, health, plan)
        except _NotAssessed as fault:
            return self._keep_last_plan(asset, str(fault), cause, before, effects)
        except Exception as error:
            log.exception("Asset %s could not be planned", asset)
            if isinstance(error, TookTooLong):
                self._resting_until[asset] = time.monotonic() + _REST_SECONDS
            return self._keep_last_plan(asset, describe_fault(error), cause, before, effects)
        for alert in alerts:
            effects.alert(alert)
        self._publish(asset, body, cause, effects)
        under_promise = plan.mfop is not None and not plan.mfop.met
        return Verdict(revision=revision, under_promise=under_promise, alerts=said)

    def _keep_last_plan(
        self, asset: str, fault: str, cause: Cause, before: Verdict, effects: Effects
    ) -> Verdict:
        metrics.PLANNING_FAILURES.inc()
        changes = {"revision": before.revision + 1, "stale": True}
        stored = effects.read(asset, _PLAN + asset)
        last = Plan.model_validate_json(stored) if stored else None
        if last:
            body = last.model_copy(update=changes).model_dump_json().encode()
            self._publish(asset, body, cause, effects)
        if not before.stale:
            outcome = "Its last good plan stands, marked stale" if last else "It has no plan"
            alert = Alert(
                id=f"planning_failed/{asset}/{before.revision}",
                asset=asset,
                kind="planning_failed",
                severity="critical",
                at=last.at if last else 0.0,
                message=f"Planning failed ({fault}). {outcome}.",
            )
            effects.alert(alert)
        return before.model_copy(update=changes)

    def _publish(self, asset: str, plan: bytes | None, cause: Cause, effects: Effects) -> None:
        effects.write(asset, _PLAN + asset, plan)
        effects.last.append(Output(self._share.topics.plans, asset.encode(), plan))
        if plan:
            effects.when_sent.append(lambda: _measure(cause))

    def _count(self, verdict: Verdict, sign: int) -> None:
        self._census["under_promise"] += sign * verdict.under_promise
        self._census["stale"] += sign * verdict.stale


def _newer(earlier: _Newest, later: _Newest) -> _Newest:
    return _Newest(later.record, later.cause.after(earlier.cause))


def _read_health(value: bytes) -> Health:
    try:
        health = Health.model_validate_json(value)
    except ValidationError:
        with suppress(orjson.JSONDecodeError, KeyError, TypeError):
            raise _NotAssessed(orjson.loads(value)["fault"]) from None
        raise
    return health.model_copy(update={"definition": _shared(health.definition)})


@lru_cache(maxsize=256)
def _shared(definition: AssetType) -> AssetType:
    """The first of equal types. Else each entry of the planner's caches keeps a copy alive."""
    return definition


def _measure(cause: Cause) -> None:
    metrics.PLANS.inc()
    if cause.since is not None:
        source = "operator" if cause.by_operator else "telemetry"
        metrics.EVENT_TO_PLAN.labels(source).observe(max(time.time() - cause.since, 0))
