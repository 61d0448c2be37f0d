"""The cheapest set of components whose renewal keeps the promise."""

from typing import NamedTuple

import numpy as np

from wearplan.decision.mfop.branching import branch_and_bound
from wearplan.decision.mfop.fronts import merge_fronts
from wearplan.decision.mfop.period import SAME_CHANCE, Period
from wearplan.models.compiled import Flags
from wearplan.schema.fleet import Mfop
from wearplan.schema.plan import Promise

# Effort is counted in diagram nodes visited, so that an answer is the same on every machine.
_BRIEF_EFFORT = 200_000
_FULL_EFFORT = 100_000_000
_RISES = 20


class Choice(NamedTuple):
    """A set to renew. If no set is `enough`, it is the cheapest of those with the highest MFOPS."""

    members: Flags
    mfops: float
    enough: bool
    exact: bool


def promise_of(period: Period, mfop: Mfop) -> Promise:
    """How the asset stands against the promise, over this period."""
    mfops = period.mfops()
    choice = cheapest_set(period, mfop.confidence)
    return Promise(
        length=mfop.length,
        confidence=mfop.confidence,
        mfops=mfops,
        met=mfops > mfop.confidence,
        required=period.structure.named(choice.members) if choice.enough else None,
        mfops_after=choice.mfops,
        exact=choice.exact,
    )


def kept_promise(mfop: Mfop, mfops: float) -> Promise:
    """The same, where `mfops` is known to keep it."""
    return Promise(
        length=mfop.length,
        confidence=mfop.confidence,
        mfops=mfops,
        met=True,
        required=(),
        mfops_after=mfops,
    )


def cheapest_set(period: Period, confidence: float) -> Choice:
    """The set of least cost with `MFOPS > confidence`.

    Ties go to the higher MFOPS, then to the lower sum of the members' present reliability, then
    to file order.
    """
    nothing = np.zeros(len(period.costs), dtype=np.bool_)
    if (present := period.mfops()) > confidence:
        return Choice(nothing, present, enough=True, exact=True)
    hidden = bool(((period.now > 0) & (period.now < 1)).any())
    if not hidden:
        # The divisor is then 1, or else the dividend is 0 as well.
        period = period._replace(now=np.ones(len(nothing)))
    best, surely_best = _highest(period, confidence) if hidden else (period.candidates, True)
    highest = period.mfops(best)
    enough = highest > confidence
    if not enough and present > highest - SAME_CHANCE:
        return Choice(nothing, present, enough=False, exact=surely_best)
    members, exact = _search(period, confidence if enough else highest - SAME_CHANCE, best)
    members = best if members is None else members
    return Choice(members, period.mfops(members), enough, exact and surely_best)


def _search(period: Period, floor: float, known: Flags | None) -> tuple[Flags | None, bool]:
    """The best set found above `floor`, and whether it is proved best. `known` is one above it."""
    found, exact = branch_and_bound(period, floor, known, _BRIEF_EFFORT)
    if exact:
        return found, True
    merged, exact = merge_fronts(period, floor)
    if exact:
        return merged, True
    starts = [_thinned(period, floor, each) for each in (known, found, merged) if each is not None]
    start = min(starts, key=lambda members: period.costs[members].sum(), default=None)
    found, exact = branch_and_bound(period, floor, start, _FULL_EFFORT)
    return (found, exact) if exact or found is None else (_thinned(period, floor, found), False)


def _thinned(period: Period, floor: float, members: Flags) -> Flags:
    """Drops the member that saves most for the chance lost, while the rest stay above `floor`."""
    members = members.copy()
    while True:
        without = period.toggled(members)
        spare = np.flatnonzero(members & (without > floor) & (period.costs > 0))
        if not len(spare):
            return members
        lost = period.mfops(members) - without[spare]
        members[spare[np.argmin(lost / period.costs[spare])]] = False


def _highest(period: Period, confidence: float) -> tuple[Flags, bool]:
    """A set above `confidence` or else the highest, where some parts may have failed unseen.

    Renewing such a part raises the divisor too, so renewing everything need not be best.
    """
    members = _climbed(period, period.candidates)
    for _ in range(_RISES):
        if (reached := period.mfops(members)) > confidence:
            return members, True
        higher, exact = _search(period, min(reached + SAME_CHANCE, confidence), None)
        if higher is None:
            return members, exact
        members = _climbed(period, higher)
        if not exact:
            break
    return members, period.mfops(members) > confidence


def _climbed(period: Period, members: Flags) -> Flags:
    """Adds or drops one component at a time for as long as that raises MFOPS."""
    members = members.copy()
    for _ in range(2 * len(members)):
        gains = np.where(period.candidates, period.toggled(members) - period.mfops(members), 0.0)
        if gains.max() <= SAME_CHANCE:
            break
        members[gains.argmax()] ^= True
    return members
