"""Whether work that the promise requires can wait for the end of the period under way.

MFOPS looks a whole period ahead of the present, so it dips some time before each visit that the
promise needs. Acting on the dip would break the very period that was promised free of maintenance.
"""

from math import ceil, inf

from wearplan.decision.grouping.problem import ON_PERIOD_END
from wearplan.decision.mfop import Period
from wearplan.decision.outlook import Outlook
from wearplan.schema.plan import Promise


def waits_until(outlook: Outlook, period: Period, promise: Promise) -> float | None:
    """The end of the period under way, if it was promised and what is left of it keeps that."""
    health, length = outlook.health, promise.length
    begun = ceil((health.at - health.last_visit) / length - ON_PERIOD_END)
    end = health.last_visit + begun * length
    left = end - health.at
    if left <= ON_PERIOD_END * length or end >= outlook.end:
        return None
    if begun > 1 and _first_read(outlook) > end - length:
        return None  # Its condition was not known when the period began, so nothing was promised.
    rest = period._replace(kept=outlook.chances_after(left))
    return end if rest.mfops() > promise.confidence else None


def _first_read(outlook: Outlook) -> float:
    """The clock of the oldest reading. An asset with none is known by its ages all along."""
    return min((part.readings[0][0] for part in outlook.parts if part.readings), default=-inf)
