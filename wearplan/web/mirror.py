"""The output topics, mirrored in memory: each asset's latest plan and health, and recent alerts.

The web usually shares a process with the worker. So messages stay as the bytes that were
published, beside a small digest, and health is parsed only when somebody asks for that asset.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from pydantic_core import from_json

from wearplan.schema.alerts import Alert
from wearplan.schema.plan import Plan
from wearplan.web.changes import Change, change, is_notable
from wearplan.web.digest import Digest, digest
from wearplan.web.need import Need, need_of

_ALERTS_KEPT = 2_000
_CHANGES_KEPT = 3
_HEADING_BYTES = 2_048
_SILENT = b'"silent_since":"'


@dataclass(frozen=True, slots=True)
class Entry:
    """One asset's plan. `notable` holds its latest changes that were more than drift."""

    value: bytes
    plan: Digest
    need: Need
    previous: Digest | None = None
    notable: tuple[Change, ...] = ()


@dataclass(eq=False, slots=True)
class Watch:
    """The assets that changed since a reader last looked. It cannot outgrow the fleet."""

    asset: str | None
    only_plans: bool
    changed: dict[str, None] = field(default_factory=dict)
    wake: asyncio.Event = field(default_factory=asyncio.Event)


class Mirror:
    """Only the event loop's thread changes it; another copies a mapping before it loops over one.

    A value of None is a retired asset's tombstone. `loaded` is set once the topics have been read
    to their end. `current` is also false while the broker is away.
    """

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self.health: dict[str, bytes] = {}
        self.types: dict[str, str] = {}
        self.alerts: dict[str, Alert] = {}
        self.silent: set[str] = set()
        self.loaded = asyncio.Event()
        self.current = False
        self.watches: set[Watch] = set()

    def take_plan(self, asset: str, value: bytes | None) -> None:
        """Applies a record of the plans topic."""
        old = self.entries.get(asset)
        if value is None:
            self.entries.pop(asset, None)
        elif old is not None and old.value == value:
            return
        else:
            self.entries[asset] = _entry(value, old, asset in self.silent)
        self._announce(asset, plan=True)

    def take_health(self, asset: str, value: bytes | None) -> None:
        """Applies a record of the health topic."""
        if value is None:
            self.health.pop(asset, None)
            self.types.pop(asset, None)
        else:
            self.types[asset] = _type_in(value)
            self.health[asset] = value
        silent = value is not None and _SILENT in value
        if silent != (asset in self.silent):
            self._mark(asset, silent)
        self._announce(asset, plan=False)

    def take_alert(self, value: bytes) -> None:
        """Applies a record of the alerts topic."""
        alert = Alert.model_validate_json(value)
        self.alerts[alert.id] = alert
        if len(self.alerts) > _ALERTS_KEPT:
            del self.alerts[next(iter(self.alerts))]
        self._announce(alert.asset, plan=False)

    @contextmanager
    def watching(self, asset: str | None, only_plans: bool) -> Iterator[Watch]:
        """A watch on one asset, or on all."""
        watch = Watch(asset, only_plans)
        self.watches.add(watch)
        try:
            yield watch
        finally:
            self.watches.discard(watch)

    def set_current(self, current: bool) -> None:
        """Notes whether the topics have been read to their end, and wakes every reader."""
        self.current = current
        if current:
            self.loaded.set()
        for watch in self.watches:
            watch.wake.set()

    def _mark(self, asset: str, silent: bool) -> None:
        if silent:
            self.silent.add(asset)
        else:
            self.silent.discard(asset)
        if entry := self.entries.get(asset):
            self.entries[asset] = replace(entry, need=need_of(entry.plan, silent))

    def _announce(self, asset: str, plan: bool) -> None:
        for watch in self.watches:
            if watch.asset in (None, asset) and (plan or not watch.only_plans):
                watch.changed[asset] = None
                watch.wake.set()


def _entry(value: bytes, old: Entry | None, silent: bool) -> Entry:
    plan = digest(Plan.model_validate_json(value))
    if old is None:
        return Entry(value, plan, need_of(plan, silent))
    notable = old.notable
    if is_notable(old.plan, plan) and (latest := change(old.plan, plan)).sentences:
        notable = (latest, *notable)[:_CHANGES_KEPT]
    return Entry(value, plan, need_of(plan, silent), old.plan, notable)


def _type_in(health: bytes) -> str:
    """The asset's type, which comes early in the message, so the long rest need not be parsed."""
    heading = from_json(health[:_HEADING_BYTES], allow_partial=True)
    if not isinstance(heading, dict) or not isinstance(heading.get("type"), str):
        raise ValueError("not a health message")
    return heading["type"]
