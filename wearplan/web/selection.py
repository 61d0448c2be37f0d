"""The filters, order and paging that every list of assets shares."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import nsmallest
from typing import Annotated, Any, Literal

from fastapi import Depends, Query

from wearplan.schema.limits import ID_LENGTH
from wearplan.web import limits
from wearplan.web.mirror import Entry, Mirror
from wearplan.web.need import Status

Order = Literal["asset", "need", "next_visit", "saving"]

_KEYS: dict[Order, Callable[[Entry], Any]] = {
    "asset": lambda entry: entry.plan.asset,
    "need": lambda entry: (entry.need, entry.plan.asset),
    "next_visit": lambda entry: (entry.need.days, entry.need.share_of_horizon, entry.plan.asset),
    "saving": lambda entry: (-entry.plan.saving, entry.plan.asset),
}


@dataclass(frozen=True, slots=True)
class Filter:
    """Which assets are meant. A filter that is left out lets all through."""

    asset: str | None = None
    search: str | None = None
    type: str | None = None
    status: Status | None = None

    def select(self, mirror: Mirror) -> list[Entry]:
        """The entries that pass, in no order."""
        found = list(mirror.entries.values())
        if self.asset is not None:
            found = [entry] if (entry := mirror.entries.get(self.asset)) else []
        if self.search:
            text = self.search.casefold()
            found = [entry for entry in found if text in entry.plan.asset.casefold()]
        if self.type:
            found = [entry for entry in found if mirror.types.get(entry.plan.asset) == self.type]
        if self.status:
            found = [entry for entry in found if entry.need.status == self.status]
        return found


@dataclass(frozen=True, slots=True)
class Page:
    """A stretch of a list."""

    offset: int
    limit: int

    def of(self, entries: list[Entry], order: Order) -> list[Entry]:
        """This stretch of the entries in `order`, with ties broken by id."""
        return nsmallest(self.offset + self.limit, entries, key=_KEYS[order])[self.offset :]


def _text(description: str) -> Any:
    return Query(max_length=ID_LENGTH, description=description)


async def _filter(
    asset: Annotated[str | None, _text("Only this asset.")] = None,
    search: Annotated[str | None, _text("Only ids that hold this, in any case.")] = None,
    type: Annotated[str | None, _text("Only this asset type.")] = None,
    status: Annotated[Status | None, Query(description="Only assets with this status.")] = None,
) -> Filter:
    return Filter(asset, search, type, status)


async def _page(
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE)] = limits.PAGE,
) -> Page:
    return Page(offset, limit)


Filtered = Annotated[Filter, Depends(_filter)]
Paged = Annotated[Page, Depends(_page)]
