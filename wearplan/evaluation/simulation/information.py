"""Lesobre's three levels of information about parts that wear.

The parts wear in the same way at each level. What changes is the law that the service is given
for them, which is fitted to simulated lives as a fleet would fit it to its records.
"""

from functools import lru_cache

import numpy as np

from wearplan.evaluation.truth import TruePart, TrueUsage
from wearplan.models.fitting.lifetime import fit_lifetimes
from wearplan.models.lives import mean_life
from wearplan.models.lives.lifetime import best_estimate
from wearplan.schema.fleet import AssetType, Life
from wearplan.schema.health import UsageMix
from wearplan.schema.lifetime import WeibullMixtureLife
from wearplan.schema.wear import WearLife

LEVELS = ("age", "usage", "wear")

_RECORDED_LIVES = 1000


def as_known(definition: AssetType, level: str) -> tuple[AssetType, AssetType]:
    """The type as it is simulated at this level, and as the service is told of it.

    - `age`: whether the part works, and one Weibull law.
    - `usage`: not whether it works; a severe or a mild law, by its stressed share.
    - `wear`: its readings, and its true law.
    """
    if level == "wear":
        return definition, definition
    true, known = dict(definition.components), dict(definition.components)
    used = definition.model_copy(update={"mfop": None, "end_of_service": None})
    for name in definition.active:
        part = definition.components[name]
        if isinstance(part.life, WearLife):
            true[name] = part.model_copy(update={"observed": part.observed and level == "age"})
            known[name] = true[name].model_copy(update={"life": _fitted(used, part.life, level)})
    return (
        definition.model_copy(update={"components": true}),
        definition.model_copy(update={"components": known}),
    )


@lru_cache(maxsize=1024)
def _fitted(definition: AssetType, life: WearLife, level: str) -> Life:
    harshest = _harshest_condition(life) if level == "usage" else None
    lives, stressed = [], []
    for random in np.random.default_rng(0).spawn(_RECORDED_LIVES):
        usage = TrueUsage(definition, 0.0, random)
        lives.append(max(TruePart(life, usage, random, 0.0).fails_at, 1e-9))
        if harshest:
            spent = usage.between(np.array([0.0, lives[-1]]))[0]
            stressed.append(spent[usage.conditions.index(harshest)] / spent.sum())
    if harshest:
        fitted = fit_lifetimes(lives, stressed=stressed, model="weibull_mixture", laws=2).life
        if isinstance(fitted, WeibullMixtureLife):
            return best_estimate(fitted.model_copy(update={"condition": harshest}))
    return best_estimate(fit_lifetimes(lives, model="weibull").life)


def _harshest_condition(life: WearLife) -> str | None:
    rated = list(life.conditions or ())
    lives = {
        name: mean_life(life, UsageMix(shares={each: float(each == name) for each in rated}))
        for name in rated
    }
    return min(lives, key=lives.__getitem__) if len(lives) > 1 else None
