"""The plans that the service would publish for a set of events, with no broker."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from wearplan.decision import decide
from wearplan.files import EventRow, Rejected
from wearplan.models.assess import assess
from wearplan.models.assess.timeline import unknown_components
from wearplan.models.history import History, record, refusal
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.events import Event, describe
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import Health, Notice
from wearplan.schema.plan import Plan

_BATCH = 256


@dataclass
class Replay:
    """Plans by asset in order, the rows that could not be used, and doubts about the rest."""

    plans: dict[str, Plan] = field(default_factory=dict)
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[tuple[str, Notice]] = field(default_factory=list)


def replay(
    fleet: Fleet, rows: Iterable[EventRow | Rejected], only: Collection[str] | None = None
) -> Replay:
    """Records every row, then plans each asset. A row that still waits at the end is rejected."""
    result, recorder = Replay(), _Recorder(fleet)
    for row in rows:
        if isinstance(row, Rejected):
            result.rejected.append(row)
        elif (not only or row.event.asset in only) and (reason := recorder.add(row)):
            result.rejected.append(Rejected(row.place, reason))

    for asset in sorted(fleet.assets.keys() | recorder.pending.keys()):
        if only and asset not in only:
            continue
        history = recorder.history(asset)
        health = assess(fleet, history)
        unused = [] if history.retired else _unused(fleet, history, health, recorder.early[asset])
        result.rejected += unused
        if health is None:
            continue
        told = ("waiting",) if unused else ()
        result.notices += [
            (asset, n) for n in health.notices if n.kind not in told or not n.component
        ]
        latest = recorder.latest.get(asset)
        cause = describe(latest) if latest else "fleet file"
        try:
            plan = decide(health)
        except InputError as error:
            result.rejected.append(Rejected(f"asset {asset}", str(error)))
        else:
            result.plans[asset] = plan.model_copy(update={"cause": cause, "revision": 1})
    return result


class _Recorder:
    """Records in batches, and remembers the rows that name something not yet declared."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.histories: dict[str, History] = {}
        self.pending: defaultdict[str, list[Event]] = defaultdict(list)
        self.early: defaultdict[str, list[EventRow]] = defaultdict(list)
        self.latest: dict[str, Event] = {}

    def add(self, row: EventRow) -> str | None:
        event, asset = row.event, row.event.asset
        if reason := refusal(self.fleet, self.histories.get(asset) or History(asset), event):
            return reason
        listed = self.fleet.assets.get(asset)
        definition = self.fleet.types.get(listed.type if listed else self.fleet.default_type or "")
        if definition is None or unknown_components(event, definition, coming=set()):
            self.early[asset].append(row)
        if asset not in self.latest or event.at >= self.latest[asset].at:
            self.latest[asset] = event
        self.pending[asset].append(event)
        if len(self.pending[asset]) >= _BATCH:
            self.history(asset)
        return None

    def history(self, asset: str) -> History:
        before = self.histories.get(asset) or History(asset)
        self.histories[asset] = record(self.fleet, before, self.pending[asset])
        self.pending[asset].clear()
        return self.histories[asset]


def _unused(
    fleet: Fleet, history: History, health: Health | None, early: list[EventRow]
) -> list[Rejected]:
    if health is None:
        hint = suggest(history.asset, fleet.assets)
        cause = f"asset: '{history.asset}' is not in the fleet file, and no event declares it{hint}"
        return [Rejected(row.place, cause) for row in early]
    unused = []
    for row in early:
        event = row.event
        for name in unknown_components(event, health.definition, coming=set())[:1]:
            withdrawn = any(r.at == event.at for r in history.context.retractions(event.kind, name))
            if not withdrawn and event.kind != "retract":
                hint = suggest(name, health.definition.components)
                unused.append(Rejected(row.place, f"unknown component '{name}'{hint}"))
    return unused
