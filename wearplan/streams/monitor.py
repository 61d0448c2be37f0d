"""The monitor agent: events in, histories kept, health out.

An asset's events are gathered until its turn comes, and are then recorded and assessed at once. So
the busier the worker, the less each event costs. When too many have gathered, they are recorded
without an assessment, and the ledger notes that one is owed.
"""

import logging
import operator
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import orjson
from aiokafka import ConsumerRecord

from wearplan.models.assess import assess, is_declared
from wearplan.models.history import History, decode
from wearplan.schema.fleet import Fleet
from wearplan.streams import metrics
from wearplan.streams.backlog import Backlog
from wearplan.streams.cause import Cause
from wearplan.streams.effects import Effects, Load, Share, describe_fault
from wearplan.streams.folding import Folded, fold
from wearplan.streams.intake import NOBODY, by_key, dead_letter
from wearplan.streams.ledger import Ledger, Ledgers, Patience, Standing, alert_of
from wearplan.streams.sending import Output, within_limit
from wearplan.streams.watchdog import time_limit

__all__ = ["Monitor"]

log = logging.getLogger(__name__)

_GATHERED_BYTES = 200_000_000
_BYTES_OF_AN_EMPTY_RECORD = 400
_HANDFUL = 32  # context events for more assets than this at once are a bulk load, and not urgent
_FLEET_FILE = Cause("fleet file")


class Monitor:
    """Keeps the histories of one share of the fleet."""

    def __init__(self, share: Share, fleet: Fleet, patience: Patience, letter_bytes: int) -> None:
        self.backlog: Backlog[list[ConsumerRecord]] = Backlog(operator.iadd)
        self._share = share
        self._fleet = fleet
        self._stamp = f"{fleet.fingerprint} {version('wearplan')}"
        self._patience = patience
        self._letter_bytes = letter_bytes
        self._bytes_taken = self._bytes_done = 0  # apart, so that each has one thread as its writer
        self._next_check = time.monotonic() + patience.check_every
        self._ledgers = Ledgers(share, self._stamp)
        for asset in fleet.assets:
            if (
                share.partition_of(asset) in share.partitions
                and asset not in self._ledgers.by_asset
            ):
                self._ledgers.owed[asset] = None

    @property
    def is_full(self) -> bool:
        return self._bytes_taken - self._bytes_done > 1.25 * _GATHERED_BYTES

    def take(self, records: Sequence[ConsumerRecord]) -> None:
        self._bytes_taken += _size(records)
        grouped = by_key(records, self._share)
        urgent = records[0].topic == self._share.topics.named("context")
        self.backlog.add(grouped, grouped if urgent and len(grouped) <= _HANDFUL else ())

    def step(self, effects: Effects, load: Load) -> bool:
        urgent = self.backlog.has_urgent
        asset = self.backlog.next_asset()
        room = 0 if load is Load.LEAVING else _GATHERED_BYTES
        if asset and (urgent or self._bytes_taken - self._bytes_done > room):
            self._update(asset, effects, urgent=urgent, publish=urgent)
        elif NOBODY in self.backlog:
            self._update(NOBODY, effects)
        elif load.defers_routine:
            return False
        elif time.monotonic() > self._next_check:
            self._check_the_time(effects)
        elif asset := next(iter(self._ledgers.owed), asset):
            self._update(asset, effects)
        else:
            return False
        return True

    def report(self) -> None:
        metrics.PENDING.labels("monitor").set(max(len(self.backlog), len(self._ledgers.owed)))
        for state in ("active", "silent", "undeclared", "retired"):
            counts = (self._ledgers.count(state, partition) for partition in self._share.partitions)
            metrics.ASSETS.labels(state).set(sum(counts))

    def _update(
        self, asset: str, effects: Effects, urgent: bool = False, publish: bool = True
    ) -> None:
        """Records the asset's events. Its health, if that changes, is published now or owed."""
        records = self.backlog.pop(asset) or []
        self._bytes_done += _size(records)
        try:
            stored = decode(asset, lambda part: effects.read(asset, _part_key(asset, part)))
        except Exception as error:
            self._set_aside(asset, records, error, effects)
            return
        folded = fold(self._fleet, stored, records)
        self._pass_on(folded, effects)
        standing = _standing(self._fleet, folded.history)
        if not (asset in self._ledgers.by_asset or asset in self._fleet.assets):
            if not folded.accepted:
                return  # it was only the key of unusable records
            if standing == "undeclared" and not self._has_room_for(asset):
                self._turn_away(folded, effects)
                return
        _count(folded.kinds, "waiting" if standing == "undeclared" else "accepted")
        ledger = self._with_news(asset, standing, folded, urgent, effects)
        if publish and ledger.pending:
            ledger = self._publish(folded.history, ledger, ledger.pending, effects)
        self._ledgers.save(asset, ledger, effects)
        for part, value in folded.parts.items():
            effects.write(asset, _part_key(asset, part), value)

    def _set_aside(
        self, asset: str, records: list[ConsumerRecord], error: Exception, effects: Effects
    ) -> None:
        """An unreadable history is left as it is, and its asset's records can be resent later."""
        log.error("The history of %s cannot be read", asset, exc_info=error)
        for record in records:
            reason = f"the asset's history cannot be read: {describe_fault(error)}"
            self._bury(record, reason, "refused", effects)
        effects.first.append(
            Output(self._share.topics.health, asset.encode(), _fault(asset, error))
        )
        self._ledgers.owed.pop(asset, None)

    def _pass_on(self, folded: Folded, effects: Effects) -> None:
        """Forwards other assets' events under their own keys, and sends the dead letters."""
        for record, event in folded.of_other_assets:
            effects.first.append(Output(record.topic, event.asset.encode(), record.value))
        _count(Counter(event.kind for _, event in folded.of_other_assets), "forwarded")
        for record, kind, reason in folded.refused:
            self._bury(record, reason, "refused" if kind else "invalid", effects)
            metrics.EVENTS.labels(kind or "unknown", "refused" if kind else "invalid").inc()

    def _has_room_for(self, asset: str) -> bool:
        waiting = self._ledgers.count("undeclared", self._share.partition_of(asset))
        return waiting < self._patience.waiting_assets

    def _turn_away(self, folded: Folded, effects: Effects) -> None:
        reason = "asset: is not declared, and there is no room to wait (see --waiting-assets)"
        for record in folded.accepted:
            self._bury(record, reason, "refused", effects)
        _count(folded.kinds, "refused")

    def _bury(self, record: ConsumerRecord, reason: str, cause: str, effects: Effects) -> None:
        topic = self._share.topics.dead_letters
        effects.first.append(dead_letter(record, reason, topic, self._letter_bytes))
        metrics.DEAD_LETTERS.labels(cause).inc()

    def _with_news(
        self, asset: str, standing: Standing, folded: Folded, urgent: bool, effects: Effects
    ) -> Ledger:
        now = time.time()
        ledger = self._ledgers.by_asset.get(asset) or Ledger(
            standing=standing, entered=now, heard=now
        )
        cause = ledger.pending or (_FLEET_FILE if ledger.fleet != self._stamp else None)
        changes: dict[str, Any] = {"fleet": self._stamp}
        if folded.parts and folded.cause:
            cause = replace(folded.cause, urgent=urgent).after(cause)
        if standing != ledger.standing:
            changes |= {"standing": standing, "entered": now, "heard": now, "alerted": False}
        elif standing == "undeclared" and folded.accepted:
            changes["heard"] = now
        elif standing == "active" and folded.has_telemetry:
            changes |= {"heard": now, "alerted": False}
            if ledger.alerted:
                effects.alert(alert_of("heard", asset, ledger))
                cause = cause or Cause("heard")
        return ledger.model_copy(update=changes | {"pending": cause})

    def _publish(self, history: History, ledger: Ledger, cause: Cause, effects: Effects) -> Ledger:
        value, at = None, ledger.at
        if ledger.standing == "active":
            value, at = self._health(history, ledger, cause)
        # An operator's event clears the topic even if the ledger knows of no value there: one
        # may have been published just before a crash.
        if value or ledger.published or cause.by_operator:
            key = history.asset.encode()
            effects.first.append(Output(self._share.topics.health, key, value, cause.to_headers()))
        return ledger.model_copy(update={"pending": None, "published": bool(value), "at": at})

    def _health(self, history: History, ledger: Ledger, cause: Cause) -> tuple[bytes, float]:
        """The value for the health topic, which may be a fault instead, and the asset's clock."""
        try:
            with metrics.ASSESSMENT.time(), time_limit():
                health = assess(self._fleet, history)
            assert health is not None
            news = {"cause": cause.text, "silent_since": ledger.silent_since}
            value = health.model_copy(update=news).model_dump_json().encode()
            return within_limit(value, "its health"), health.at
        except Exception as error:
            log.exception("Asset %s could not be assessed", history.asset)
            return _fault(history.asset, error), ledger.at

    def _check_the_time(self, effects: Effects) -> None:
        now = time.time()
        self._next_check = time.monotonic() + self._patience.check_every
        for asset, ledger in list(self._ledgers.by_asset.items()):
            news = self._patience.news(ledger, now)
            if news is None or asset in self.backlog or asset in self._ledgers.owed:
                continue
            effects.alert(alert_of(news, asset, ledger))
            if news == "forgotten":
                self._forget(asset, effects)
            else:
                pending = Cause("silent") if news == "silent" else None
                changes = {"alerted": True, "pending": pending}
                self._ledgers.save(asset, ledger.model_copy(update=changes), effects)

    def _forget(self, asset: str, effects: Effects) -> None:
        prefix = _part_key(asset, "")
        for part, _ in self._share.store.scan(self._share.partition_of(asset), prefix.encode()):
            effects.write(asset, prefix + part.decode(), None)
        self._ledgers.save(asset, None, effects)


def _standing(fleet: Fleet, history: History) -> Standing:
    if history.retired:
        return "retired"
    return "active" if is_declared(fleet, history) else "undeclared"


def _fault(asset: str, error: Exception) -> bytes:
    return orjson.dumps({"schema": 1, "asset": asset, "fault": describe_fault(error)})


def _part_key(asset: str, part: str) -> str:
    return f"history/{asset}\t{part}"  # no id holds a tab


def _size(records: Sequence[ConsumerRecord]) -> int:
    """About the bytes of memory that they take."""
    sizes = [each.serialized_key_size + each.serialized_value_size for each in records]
    return sum(sizes) + len(records) * _BYTES_OF_AN_EMPTY_RECORD


def _count(kinds: Counter[str], outcome: str) -> None:
    for kind, count in kinds.items():
        metrics.EVENTS.labels(kind, outcome).inc(count)
