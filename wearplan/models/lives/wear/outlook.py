"""Levels to expect: of a typical new part, and of a known part from now on."""

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.wear import whole_life
from wearplan.models.lives.wear.beliefs import forecast, members_of
from wearplan.models.lives.wear.process import future_of
from wearplan.models.lives.wear.scales import curved_ages, level_of, wear_limit, wear_of
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import SingleLife, WearLife


def expected_level(life: WearLife, usage: UsageMix, ages: Floats) -> Floats:
    """The level of a typical new part at each age."""
    law = members_of(life)[0]
    return level_of(law, _typical_wear(law, usage, np.array(ages, dtype=np.float64)))


def level_band(life: WearLife, part: ComponentHealth, ahead: Floats, shares: Floats) -> Floats:
    """Levels to draw, with a row for each share and a column for each length ahead.

    Each row starts at the believed level, has the typical part's shape, and meets the threshold
    at the matching quantile of remaining life. So a chart and a plan always agree.
    """
    law = members_of(life)[0]
    age, level = (part.wear.age, part.wear.level) if part.wear else (0.0, life.initial)
    wear, rising = wear_of(law, np.array([level]))[0], life.threshold > life.initial
    ends = part.age + forecast(life, part).quantiles(1 - shares if rising else shares)
    band = np.empty((len(shares), len(ahead)))
    for row, end in enumerate(ends):
        ages = np.concatenate(([age, end], part.age + ahead))
        if isinstance(law, whole_life.WholeLife):
            ages *= whole_life.median_life(law) / max(end, 1e-300)
        gains = _typical_wear(law, part.usage, ages)
        gains -= gains[0]
        covered = gains[2:] / gains[1] if gains[1] > 0 else np.zeros(len(ahead))
        band[row] = level_of(law, wear + max(wear_limit(law) - wear, 0.0) * covered)
    return band


def _typical_wear(life: SingleLife, usage: UsageMix, ages: Floats) -> Floats:
    if isinstance(life, whole_life.WholeLife):
        return whole_life.typical_wear(life, ages / whole_life.median_life(life))
    return future_of(life, usage, 0.0).mean * curved_ages(ages, life.age_power, life.age_growth)
