"""What the monitor keeps about an asset beside its history, and what wall time does to it."""

from collections import Counter, OrderedDict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from pydantic import Field

from wearplan.schema.alerts import Alert
from wearplan.schema.base import Message
from wearplan.streams.cause import Cause
from wearplan.streams.effects import Effects, Share

__all__ = ["Ledger", "Ledgers", "Patience", "Standing", "alert_of"]

Standing = Literal["active", "undeclared", "retired"]
Kind = Literal["silent", "heard", "undeclared", "forgotten"]

_KEY = "ledger/"
# Topics are read side by side, so a declaration is often a moment behind the first readings.
_DECLARATION_DELAY = 60.0


class Ledger(Message):
    """An asset's entry in the monitor's table. Times are wall times, in seconds since 1970."""

    version: Literal[1] = Field(default=1, alias="schema")
    standing: Standing
    entered: float = Field(description="When it came to stand so.")
    heard: float = Field(description="When it last sent a reading or usage, or else `entered`.")
    alerted: bool = Field(default=False, description="As silent, or as still undeclared.")
    at: float = Field(default=0.0, description="Its clock, in its latest health.")
    published: bool = Field(default=False, description="The health topic holds a value for it.")
    fleet: str = Field(default="", description="The fleet file and release last applied to it.")
    pending: Cause | None = Field(default=None, description="Its health is owed, for this cause.")

    @property
    def silent_since(self) -> datetime | None:
        """When it was last heard from, if it has been marked silent."""
        is_silent = self.standing == "active" and self.alerted
        return datetime.fromtimestamp(int(self.heard), UTC) if is_silent else None

    @property
    def state(self) -> str:
        """Its label in the `wearplan_assets` metric."""
        return "silent" if self.silent_since else self.standing


class Ledgers:
    """Every ledger of a share, in memory. `owed` holds the assets whose health is out of date."""

    def __init__(self, share: Share, fleet_stamp: str) -> None:
        self.by_asset: dict[str, Ledger] = {}
        self.owed: OrderedDict[str, None] = OrderedDict()
        self._share = share
        self._fleet_stamp = fleet_stamp
        self._census: Counter[tuple[str, int]] = Counter()
        for asset, ledger in share.load(_KEY, Ledger):
            self._remember(asset, ledger)

    def count(self, state: str, partition: int) -> int:
        """How many of a partition's assets are in this state."""
        return self._census[state, partition]

    def save(self, asset: str, ledger: Ledger | None, effects: Effects) -> None:
        """Stores the asset's ledger if it has changed. None deletes it."""
        if ledger != self.by_asset.get(asset):
            effects.write(
                asset, _KEY + asset, ledger.model_dump_json().encode() if ledger else None
            )
        self._remember(asset, ledger)

    def _remember(self, asset: str, ledger: Ledger | None) -> None:
        partition = self._share.partition_of(asset)
        if before := self.by_asset.pop(asset, None):
            self._census[before.state, partition] -= 1
        if ledger:
            self.by_asset[asset] = ledger
            self._census[ledger.state, partition] += 1
        if ledger and (ledger.pending or ledger.fleet != self._fleet_stamp):
            self.owed[asset] = None
        else:
            self.owed.pop(asset, None)


@dataclass(frozen=True)
class Patience:
    """How long an asset may be quiet, and how long and how many may wait. 0 seconds: for ever."""

    silent_after: float
    waiting_time: float
    waiting_assets: int

    @property
    def check_every(self) -> float:
        """Seconds between two looks at every ledger."""
        return min(15.0, *(each / 4 or 15.0 for each in (self.silent_after, self.waiting_time)))

    def news(self, ledger: Ledger, now: float) -> Kind | None:
        """What the passing of time has made true of the asset, and has not been said."""
        quiet = now - ledger.heard
        if ledger.standing == "active":
            return "silent" if 0 < self.silent_after < quiet and not ledger.alerted else None
        if ledger.standing == "retired":
            return None
        if 0 < self.waiting_time < quiet:
            return "forgotten"
        delay = min(_DECLARATION_DELAY, self.waiting_time / 2 or _DECLARATION_DELAY)
        return "undeclared" if now - ledger.entered > delay and not ledger.alerted else None


def alert_of(kind: Kind, asset: str, ledger: Ledger) -> Alert:
    """The alert for such news. Its id is the same if it is raised again after a crash."""
    since = ledger.entered if kind == "undeclared" else ledger.heard
    date = f"{datetime.fromtimestamp(since, UTC):%Y-%m-%d %H:%M:%S} UTC"
    messages = {
        "silent": f"No reading or usage since {date}. The plan rests on what was known then.",
        "heard": f"Sending again, after a silence since {date}.",
        "undeclared": f"Its events have waited since {date}. Declare it in the fleet file or "
        "with an `asset` event.",
        "forgotten": f"Not declared, and quiet since {date}. Its waiting events were dropped.",
    }
    return Alert(
        id=f"{kind}/{asset}/{since:.3f}",
        asset=asset,
        kind=kind,
        severity="info" if kind == "heard" else "warning",
        at=ledger.at,
        message=messages[kind],
    )
