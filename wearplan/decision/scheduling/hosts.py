"""The occasions on which work can be done, and what each charges."""

from dataclasses import dataclass, replace
from math import inf

from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.blocks import breakdown_cost
from wearplan.decision.scheduling.commitments import Booking
from wearplan.schema.health import Window

MOST_OPPORTUNITIES = 100


@dataclass(slots=True)
class Host:
    """An ordinary visit, a booking or an opportunity."""

    start: float
    end: float
    setup: float
    stop: float
    rate: float
    covered: float = 0.0
    opportunity: str | None = None
    booking: Booking | None = None
    open_to: frozenset[int] | None = None
    """The only components that may be worked on, if not all."""

    @property
    def terms(self) -> tuple[float, ...]:
        """What a grouping problem holds of it."""
        return self.start, self.end, self.setup, self.stop, self.rate, self.covered

    @property
    def is_breakdown(self) -> bool:
        """Whether it is the repair of an asset that is down."""
        return self.booking is not None and self.booking.id is None

    def downtime(self, stops: bool, duration: float) -> float:
        """How long the asset stands because of a visit here."""
        return max(duration - self.covered, 0.0) if stops else 0.0

    def overhead(self, stops: bool, duration: float) -> float:
        """What a visit here costs beside parts and labour."""
        return self.setup + stops * self.stop + self.rate * self.downtime(stops, duration)


def hosts_of(
    outlook: Outlook, start: float, bookings: tuple[Booking, ...], taken: set[str | None]
) -> list[Host]:
    """The ordinary visit, then each booking, then the opportunities from `start` not `taken`."""
    definition, costs = outlook.definition, outlook.definition.costs
    ordinary = Host(start, inf, costs.setup, costs.planned_stop, costs.planned_downtime)
    if not (bookings or outlook.health.opportunities):
        return [ordinary]
    windows = [
        window
        for window in sorted(outlook.health.opportunities, key=lambda each: (each.start, each.id))
        if window.id not in taken and _last(window) >= start and window.start < outlook.end
    ][:MOST_OPPORTUNITIES]
    hosts = [ordinary]
    for booking in bookings:
        host = ordinary
        if booking.id is None:
            terms = costs.corrective_setup, breakdown_cost(definition), costs.unplanned_downtime
            host = Host(start, inf, *terms)
        else:
            for window in windows:
                offered = _opportunity(outlook, window, booking.date)
                inside = window.start <= booking.date <= _last(window)
                if inside and (offered.open_to is None or booking.parts <= offered.open_to):
                    host = offered
                    windows.remove(window)
                    break
        hosts.append(replace(host, start=booking.date, end=booking.date, booking=booking))
    return hosts + [_opportunity(outlook, window, start) for window in windows]


def _opportunity(outlook: Outlook, window: Window, earliest: float) -> Host:
    """Work in it pays no stop, and downtime only for running over its end (Vu)."""
    definition, structure = outlook.definition, outlook.structure
    start, open_to = max(window.start, earliest), None
    if window.components is not None:
        sets = structure.sets(structure.flags(window.components))
        open_to = frozenset((sets.out | sets.idled).nonzero()[0].tolist())
    timed = definition.stops_take_clock_time and window.end is not None
    return Host(
        start,
        end=_last(window),
        setup=definition.costs.setup if window.setup is None else window.setup,
        stop=0.0,
        rate=definition.costs.planned_downtime,
        covered=_last(window) - start if timed else inf,
        opportunity=window.id,
        open_to=open_to,
    )


def _last(window: Window) -> float:
    return window.start if window.end is None else window.end
