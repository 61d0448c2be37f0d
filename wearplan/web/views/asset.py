"""The asset page: the plan, the contexts in force, and a chart's worth of each forecast."""

from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from wearplan.models.compiled import Floats
from wearplan.models.lives import forecast, wear
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth, Health
from wearplan.schema.lifetime import LifetimeLife
from wearplan.schema.structure import Gate
from wearplan.web.changes import change
from wearplan.web.mirror import Entry

_STEPS = np.linspace(0, 1, 33)
_BAND = np.array([0.05, 0.5, 0.95])
_NEARLY_ALL = np.array([0.99])
_PASSED_ON = {
    "type", "at", "usage", "opportunities", "blackouts", "spare_delays", "bookings", "pace",
    "notices", "silent_since",
}  # fmt: skip


def asset_view(entry: Entry, health_value: bytes) -> dict[str, Any]:
    """`changes` is what the latest plan changed, then the earlier changes that mattered."""
    health = Health.model_validate_json(health_value)
    definition = health.definition
    latest = [change(entry.previous, entry.plan)] if entry.previous else []
    earlier = [each for each in entry.notable if each not in latest]
    return {
        **health.model_dump(mode="json", include=_PASSED_ON),
        "plan": orjson.Fragment(entry.value),
        "status": entry.need.status,
        "changes": [asdict(each) for each in latest + earlier],
        "structure": _tree(definition.gate),
        "fleet_usage": definition.usage,
        # A list, as JavaScript would reorder a mapping whose keys look like numbers.
        "charts": [
            {"component": name, **_chart(definition.components[name].life, part)}
            for name, part in health.components.items()
        ],
    }


def _tree(gate: Gate | str) -> Any:
    if isinstance(gate, str):
        return gate
    return {"needed": gate.needed, "members": [_tree(member) for member in gate.members]}


def _chart(life: Life, part: ComponentHealth) -> dict[str, Any]:
    """The paths to the threshold of the median life and its 90% range, or else survival."""
    running = part.state not in ("failed", "idle")
    remaining = forecast(life, part) if running else None
    ahead = _STEPS * remaining.quantiles(_NEARLY_ALL)[0] if remaining else _STEPS[:0]
    chart = {"fitted_at": part.fitted_at, "ahead": _rounded(ahead)}
    if isinstance(life, LifetimeLife):
        return chart | {"survival": _rounded(remaining.sf(ahead)) if remaining else []}
    band = wear.level_band(life, part, ahead, _BAND) if running else np.empty((len(_BAND), 0))
    return chart | {
        "readings": part.readings.pairs(),
        "initial": life.initial,
        "threshold": life.threshold,
        "band": [_rounded(levels) for levels in band],
    }


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
