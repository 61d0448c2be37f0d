"""The monitor agent: events in, histories kept, health out.

An asset's events are gathered until its turn comes, and are then recorded and assessed at once. So
the busier the worker, the less each event costs. When too many have gathered, they are recorded
without an assessment, and the ledger notes that one is owed.
"""

import logging
import operator
import time
from collections import Counter, OrderedDict
from collections.abc import Sequence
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
from wearplan.streams.intake import Arrival, Intake
from wearplan.streams.ledger import Ledger, Patience, Standing, alert_of
from wearplan.streams.sending import Output, within_limit

__all__ = ["Monitor"]

log = logging.getLogger(__name__)

_LEDGER, _HISTORY = "ledger/", "history/"
_GATHERED_BYTES = 12_000_000  # of JSON; the parsed events take about twenty times as much
_HANDFUL = 32  # more context events than this in one fetch are a bulk load, and not urgent
_FLEET_FILE = Cause("fleet file")


class Monitor:
    """Keeps the histories of one share of the fleet."""

    def __init__(self, share: Share, fleet: Fleet, patience: Patience, letter_bytes: int) -> None:
        self.backlog: Backlog[list[Arrival]] = Backlog(operator.iadd)
        self._share = share
        self._fleet = fleet
        self._stamp = f"{fleet.fingerprint} {version('wearplan')}"
        self._patience = patience
        self._intake = Intake(share, letter_bytes)
        self._bytes_taken = self._bytes_done = 0  # apart, so that each has one thread as its writer
        self._next_check = time.monotonic() + patience.check_every
        self._ledgers: dict[str, Ledger] = {}
        self._census: Counter[tuple[str, int]] = Counter()
        self._owed: OrderedDict[str, None] = OrderedDict()
        for asset, ledger in share.load(_LEDGER, Ledger):
            self._remember(asset, ledger)
        for asset in fleet.assets.keys() - self._ledgers.keys():
            if share.partition_of(asset) in share.partitions:
                self._owed[asset] = None

    @property
    def is_full(self) -> bool:
        return self._bytes_taken - self._bytes_done > 1.25 * _GATHERED_BYTES

    def take(self, records: Sequence[ConsumerRecord]) -> list[Output]:
        arrivals, outputs = self._intake.sort(records)
        events = [arrival for run in arrivals.values() for arrival in run]
        self._bytes_taken += _size(events)
        named = [event.asset for event, _ in events if event.topic == "context"]
        self.backlog.add(arrivals, urgent=named if len(named) <= _HANDFUL else ())
        return outputs

    def step(self, effects: Effects, load: Load) -> bool:
        urgent = self.backlog.has_urgent
        asset = self.backlog.next_asset()
        room = 0 if load is Load.LEAVING else _GATHERED_BYTES
        if asset and (urgent or self._bytes_taken - self._bytes_done > room):
            self._update(asset, effects, urgent=urgent, publish=urgent)
        elif load is Load.BEHIND:
            return False
        elif time.monotonic() > self._next_check:
            self._check_the_time(effects)
        elif asset := next(iter(self._owed), asset):
            self._update(asset, effects, urgent=False, publish=True)
        else:
            return False
        return True

    def report(self) -> None:
        metrics.PENDING.labels("monitor").set(max(len(self.backlog), len(self._owed)))
        for state in ("active", "silent", "undeclared", "retired"):
            counts = (self._census[state, partition] for partition in self._share.partitions)
            metrics.ASSETS.labels(state).set(sum(counts))

    def _update(self, asset: str, effects: Effects, *, urgent: bool, publish: bool) -> None:
        """Records the asset's events. Its health, if that changes, is published now or owed."""
        arrivals = self.backlog.pop(asset) or []
        self._bytes_done += _size(arrivals)
        stored = decode(asset, lambda part: effects.read(asset, _part_key(asset, part)))
        folded = fold(self._fleet, stored, arrivals)
        standing = _standing(self._fleet, folded.history)
        effects.first += [self._intake.refuse(*each) for each in folded.refused]
        if standing == "undeclared" and not self._admit(asset, folded, effects):
            return
        outcome = "waiting" if standing == "undeclared" else "accepted"
        for kind, count in Counter(event.kind for event, _ in folded.accepted).items():
            metrics.EVENTS.labels(kind, outcome).inc(count)

        ledger = self._with_news(asset, standing, folded, urgent, effects)
        if publish and ledger.pending:
            ledger = self._publish(folded.history, ledger, ledger.pending, effects)
        self._save(asset, ledger, effects)
        for part, value in folded.parts.items():
            effects.write(asset, _part_key(asset, part), value)

    def _admit(self, asset: str, folded: Folded, effects: Effects) -> bool:
        """Whether an undeclared asset has a place to wait. If not, its events are refused."""
        waiting = self._census["undeclared", self._share.partition_of(asset)]
        if asset in self._ledgers or (folded.accepted and waiting < self._patience.waiting_assets):
            return True
        reason = "asset: is not declared, and there is no room to wait (see --waiting-assets)"
        effects.first += [self._intake.refuse(arrival, reason) for arrival in folded.accepted]
        return False

    def _with_news(
        self, asset: str, standing: Standing, folded: Folded, urgent: bool, effects: Effects
    ) -> Ledger:
        now = time.time()
        ledger = self._ledgers.get(asset) or Ledger(standing=standing, entered=now, heard=now)
        cause = ledger.pending or (_FLEET_FILE if ledger.fleet != self._stamp else None)
        changes: dict[str, Any] = {"fleet": self._stamp}
        if folded.parts:
            cause = folded.cause(urgent).after(cause)
        if standing != ledger.standing:
            changes |= {"standing": standing, "entered": now, "heard": now, "alerted": False}
        elif standing == "undeclared" and folded.accepted:
            changes["heard"] = now
        elif standing == "active" and any(each[0].topic != "context" for each in folded.accepted):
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
            with metrics.ASSESSMENT.time():
                health = assess(self._fleet, history)
            assert health is not None
            news = {"cause": cause.text, "silent_since": ledger.silent_since}
            value = health.model_copy(update=news).model_dump_json().encode()
            return within_limit(value, "its health"), health.at
        except Exception as error:
            log.exception("Asset %s could not be assessed", history.asset)
            fault = {"schema": 1, "asset": history.asset, "fault": describe_fault(error)}
            return orjson.dumps(fault), ledger.at

    def _check_the_time(self, effects: Effects) -> None:
        now = time.time()
        self._next_check = time.monotonic() + self._patience.check_every
        for asset, ledger in list(self._ledgers.items()):
            news = self._patience.news(ledger, now)
            if news is None or asset in self.backlog or asset in self._owed:
                continue
            effects.alert(alert_of(news, asset, ledger))
            if news == "forgotten":
                self._forget(asset, effects)
            else:
                pending = Cause("silent") if news == "silent" else None
                changes = {"alerted": True, "pending": pending}
                self._save(asset, ledger.model_copy(update=changes), effects)

    def _forget(self, asset: str, effects: Effects) -> None:
        prefix = _part_key(asset, "")
        for part, _ in self._share.store.scan(self._share.partition_of(asset), prefix.encode()):
            effects.write(asset, prefix + part.decode(), None)
        self._save(asset, None, effects)

    def _save(self, asset: str, ledger: Ledger | None, effects: Effects) -> None:
        if ledger != self._ledgers.get(asset):
            effects.write(asset, _LEDGER + asset, ledger and ledger.model_dump_json().encode())
        self._remember(asset, ledger)

    def _remember(self, asset: str, ledger: Ledger | None) -> None:
        partition = self._share.partition_of(asset)
        if before := self._ledgers.pop(asset, None):
            self._census[before.state, partition] -= 1
        if ledger:
            self._ledgers[asset] = ledger
            self._census[ledger.state, partition] += 1
        if ledger and (ledger.pending or ledger.fleet != self._stamp):
            self._owed[asset] = None
        else:
            self._owed.pop(asset, None)


def _standing(fleet: Fleet, history: History) -> Standing:
    if history.retired:
        return "retired"
    return "active" if is_declared(fleet, history) else "undeclared"


def _part_key(asset: str, part: str) -> str:
    return f"{_HISTORY}{asset}\t{part}"  # no id holds a tab


def _size(arrivals: list[Arrival]) -> int:
    return sum([record.serialized_value_size for _, record in arrivals])
