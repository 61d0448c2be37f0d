"""The commands that work on files, as functions for notebooks. Bad input is an `InputError`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from wearplan import files
from wearplan.files.columns import SETTINGS
from wearplan.schema.errors import InputError, validate
from wearplan.schema.events import EVENT_TYPES, to_event
from wearplan.schema.fleet import Fleet
from wearplan.schema.plan import Plan

if TYPE_CHECKING:
    from wearplan.evaluation.simulation import Result
    from wearplan.models.fitting.lifetime import LifetimeFit
    from wearplan.models.fitting.wear import WearFit
    from wearplan.studies import StudyResult

__all__ = ["Fleet", "InputError", "Plan", "fit", "load_fleet", "plan", "simulate", "study"]

FilePath = str | PathLike[str]
Document = FilePath | Mapping[str, Any]

_ROWS_NAMED = 5


def load_fleet(source: Document | Fleet) -> Fleet:
    """The fleet in a YAML or JSON file, or in a mapping of the same shape."""
    if isinstance(source, str | PathLike):
        return files.read_fleet(source)
    return validate(Fleet, source, "fleet")


def fit(
    data: Any,
    *,
    model: str = "auto",
    threshold: float | None = None,
    initial: float | None = None,
    failed_at_end: bool = False,
    usage_columns: Sequence[str] = (),
    component: str | None = None,
    laws: int | None = None,
    columns: Mapping[str, str] | None = None,
) -> "WearFit | LifetimeFit":
    """Learns a life from a file, a DataFrame, or a mapping of column names to arrays.

    The options are those of `wearplan fit`. The result's `life` goes under a component's `life`,
    and its `to_dict()` is what the command prints with `--json`.
    """
    from wearplan.models.fitting import lifetime, wear

    read = files.read_table if isinstance(data, str | PathLike) else files.table_from
    table = read(data, dict(columns or {}))
    if lifetime.is_lifetime_data(table, model, threshold):
        lives = lifetime.read_lives(table, failed_at_end)
        _require_all_used(lives.rejected)
        return lifetime.fit_lifetime_data(lives, model, laws)
    if laws is not None:
        raise InputError("laws: is only for lifetimes; add model='weibull_mixture'")
    readings = wear.read_readings(table, usage_columns, component)
    _require_all_used(readings.rejected)
    return wear.fit_readings(readings, wear.Request(model, threshold, initial, failed_at_end))


def plan(
    fleet: Document | Fleet,
    events: FilePath | Iterable[Document] = (),
    *,
    columns: Mapping[str, str] | None = None,
) -> dict[str, Plan]:
    """Each asset's plan after these events: files, mappings, or a DataFrame with a row each."""
    from wearplan.evaluation.replay import replay

    loaded = load_fleet(fleet)
    result = replay(loaded, _event_rows(events, dict(columns or {}), loaded))
    _require_all_used(result.rejected)
    return result.plans


def simulate(
    fleet: Document | Fleet,
    policies: str | Sequence[str] = "all",
    *,
    horizon: float | None = None,
    runs: int = 200,
    seed: int = 0,
    processes: int | None = 1,
) -> dict[str, "Result"]:
    """What each policy costs in closed loop. `processes=None` uses every core."""
    from wearplan.evaluation import simulation

    loaded = load_fleet(fleet)
    variants = simulation.variants_of(loaded, [policies] if isinstance(policies, str) else policies)
    results = simulation.simulate(
        loaded, variants, horizon=horizon, runs=runs, seed=seed, processes=processes
    )
    return {result.policy: result for result in results}


def study(source: Document) -> "StudyResult":
    """Solves the design study in a file or a mapping."""
    from wearplan.studies import run_study

    if isinstance(source, str | PathLike):
        return files.read_document(source, run_study)
    return run_study(source)


def _event_rows(
    events: Any, columns: dict[str, str], fleet: Fleet
) -> Iterator["files.EventRow | files.Rejected"]:
    if isinstance(events, str | PathLike | Mapping):
        events = [events]
    elif hasattr(events, "to_dict"):
        # A DataFrame marks the keys that a row lacks with a missing value.
        rows = events.astype(object).where(events.notna(), None).to_dict("records")
        events = ({key: cell for key, cell in row.items() if cell is not None} for row in rows)
    for number, item in enumerate(events):
        place = f"events[{number}]"
        if isinstance(item, str | PathLike):
            yield from files.read_events(item, columns, fleet)
            continue
        try:
            yield files.EventRow(to_event(_renamed(item, columns)), place)
        except InputError as error:
            yield files.Rejected(place, str(error))


def _renamed(item: Any, columns: dict[str, str]) -> Any:
    """A mapping with `columns` applied as to a table's row. Its `kind` defaults to a reading."""
    if not isinstance(item, Mapping):
        return item
    dropped = {name for name, origin in columns.items() if not origin}
    spent = dropped.union(columns.values())
    event = {"kind": "reading"} | {key: value for key, value in item.items() if key not in spent}
    constants = {}
    for name, origin in columns.items():
        if origin in item:
            event[name] = item[origin]
        elif origin.startswith("=") and name not in SETTINGS:
            constants[name] = origin[1:]
    if model := EVENT_TYPES.get(str((event | constants)["kind"])):
        constants = {name: constants[name] for name in constants.keys() & model.model_fields}
    return event | constants


def _require_all_used(rejected: Sequence[files.Rejected]) -> None:
    if rejected:
        more = len(rejected) - _ROWS_NAMED
        named = [*map(str, rejected[:_ROWS_NAMED]), *[f"and {more} more rows"] * (more > 0)]
        raise InputError("\n".join(named))
