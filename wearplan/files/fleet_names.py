"""What the fleet file calls things, so that a table may spell them with stray case or spaces."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from wearplan.files.columns import matching
from wearplan.schema.fleet import Fleet


@dataclass(frozen=True, slots=True)
class FleetNames:
    """All empty where no fleet is at hand."""

    assets: dict[str, str] = field(default_factory=dict)
    """By their spelling in lower case, unless two differ only in case."""
    components: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    """The sensors and settings of health indices, and the features of environments."""
    indexed: frozenset[str] = frozenset()
    """The components whose readings need `values`."""
    only_read: str | None = None
    """The component that readings must be of, if the fleet has just one that wears."""


def names_in(fleet: Fleet | None) -> FleetNames:
    """The names of every type of the fleet, pooled."""
    if fleet is None:
        return FleetNames()
    types = fleet.types.values()
    lives = [(name, part.life) for each in types for name, part in each.components.items()]
    read = {name for name, life in lives if hasattr(life, "threshold")}
    indices = [(name, index) for name, life in lives if (index := getattr(life, "index", None))]
    measures = [name for _, index in indices for name in (*index.sensors, *index.settings)]
    measures += [name for each in types if each.environments for name in each.environments.features]
    assets = {name.casefold(): name for name in fleet.assets}
    return FleetNames(
        assets=assets if len(assets) == len(fleet.assets) else {},
        components=tuple(dict(lives)),
        conditions=tuple(dict.fromkeys(name for each in types for name in each.conditions)),
        measures=tuple(dict.fromkeys(measures)),
        indexed=frozenset(name for name, _ in indices),
        only_read=read.pop() if len(read) == 1 else None,
    )


def spelling_of(cell: str, known: Iterable[str]) -> str:
    """The one known name that differs from the cell only in case, or else the cell."""
    found = [name for name in known if name.casefold() == cell.casefold()]
    return found[0] if len(found) == 1 else cell


def headings_for(known: Iterable[str], headings: list[str]) -> dict[str, str]:
    """The known name for each heading that means one."""
    found = {name: matching(name, headings) for name in known}
    meant = {
        headings[positions[0]]: name for name, positions in found.items() if len(positions) == 1
    }
    return meant | {name: name for name in found if name in headings}
