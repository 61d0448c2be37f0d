"""Whether work that the promise requires can wait for the end of the period under way.

MFOPS looks a whole period ahead of the present, so it dips some time before each visit that the
promise needs. Acting on the dip would break the very period that was promised free of maintenance.
"""

from math import inf

from wearplan.decision.mfop import Period
from wearplan.decision.outlook import Outlook
from wearplan.decision.scheduling.periods import periods_of
from wearplan.schema.plan import Promise


def waits_until(outlook: Outlook, period: Period, promise: Promise) -> float | None:
    """The end of the period under way, if it was promised and what is left of it keeps that."""
    health, periods = outlook.health, periods_of(outlook)
    if periods is None:
        return None
    end = periods.start_from(health.at)
    if end < periods.start_after(health.at) or end >= outlook.end:
        return None
    began_at_a_visit = end == periods.start_after(health.last_visit)
    if not began_at_a_visit and _first_read(outlook) > end - periods.length:
        return None  # Its condition was not known when the period began, so nothing was promised.
    rest = period._replace(kept=outlook.chances_after(end - health.at))
    return end if rest.mfops() > promise.confidence else None


def _first_read(outlook: Outlook) -> float:
    """The clock of the oldest reading. An asset with none is known by its ages all along."""
    return min((part.readings.at[0] for part in outlook.parts if part.readings), default=-inf)
