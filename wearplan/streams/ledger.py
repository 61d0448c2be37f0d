"""What the monitor keeps about an asset beside its history, and what wall time does to it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from pydantic import Field

from wearplan.schema.alerts import Alert
from wearplan.schema.base import Message
from wearplan.streams.cause import Cause

__all__ = ["Ledger", "Patience", "Standing", "alert_of"]

Standing = Literal["active", "undeclared", "retired"]
Kind = Literal["silent", "heard", "undeclared", "forgotten"]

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
