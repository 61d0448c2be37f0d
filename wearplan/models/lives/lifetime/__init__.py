"""Forecasts from age and usage alone: `R(age + u) / R(age)`."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from functools import lru_cache

from wearplan.models.lives.interface import Forecast
from wearplan.models.lives.lifetime.blend import blend
from wearplan.models.lives.lifetime.weibull import WeibullForecast
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth
from wearplan.schema.lifetime import (
    LifetimeLife,
    MixtureLaw,
    WeibullLaw,
    WeibullLife,
    WeibullMixtureLife,
)

__all__ = ["WeibullForecast", "best_estimate", "forecast", "laws_in_force"]

_OLDEST = 300.0
"""The log of an age, in scales, past which a part is no more certain to fail at once."""


def forecast(life: LifetimeLife, part: ComponentHealth) -> Forecast:
    """The remaining life of a part that works at its present age."""
    if isinstance(life, WeibullLife) and life.conditions:
        return _under_usage(life.conditions, part)
    if isinstance(life, WeibullLife) and (plain := life.plain):
        return WeibullForecast(*plain, part.age)
    laws = laws_in_force(life, part) if isinstance(life, WeibullMixtureLife) else _only_law(life)
    if len(laws) == 1 and laws[0].uncertainty is None:
        return WeibullForecast(laws[0].scale, laws[0].shape, part.age)
    return blend(laws, part.age)


@lru_cache(maxsize=1024)
def best_estimate(life: Life) -> Life:
    """A lifetime law without its fit's uncertainty, for long-run costs. Others come back as is.

    Averaged over that uncertainty, a law gains a long tail in which parts seem to stop ageing.
    Its chances are right, but its mean life would make running to failure look cheap.
    """
    exact = {"uncertainty": None}
    if isinstance(life, WeibullLife) and life.uncertainty:
        return life.model_copy(update=exact)
    if isinstance(life, WeibullMixtureLife) and any(law.uncertainty for law in life.laws):
        laws = tuple(law.model_copy(update=exact) for law in life.laws)
        return life.model_copy(update={"laws": laws})
    return life


def laws_in_force(life: WeibullMixtureLife, part: ComponentHealth) -> tuple[MixtureLaw, ...]:
    """The one law that the part's stressed share picks (Lesobre et al.), or else all of them.

    A new part goes by its asset's mix. With no usage ever reported, nothing picks a law.
    """
    shares = part.usage_since_fitted or (part.usage.shares if part.usage.observed else {})
    if not (shares and life.stressed_limits):
        return life.laws
    mildest_first = sorted(life.laws, key=lambda law: -law.scale)
    return (mildest_first[bisect_left(life.stressed_limits, shares.get(life.condition, 0.0))],)


def _only_law(life: WeibullLife) -> tuple[MixtureLaw, ...]:
    known = {"scale": life.scale, "shape": life.shape, "uncertainty": life.uncertainty}
    return (MixtureLaw.model_validate({"weight": 1.0, **known}),)


def _under_usage(laws: Mapping[str, WeibullLaw], part: ComponentHealth) -> WeibullForecast:
    """Nelson's cumulative exposure: the part goes on from the age of equal cumulative hazard."""
    scale, shape = _law_of_mix(laws, part.usage.shares)
    if not (part.age and part.usage_since_fitted):
        return WeibullForecast(scale, shape, part.age)
    past_scale, past_shape = _law_of_mix(laws, part.usage_since_fitted)
    spent = past_shape / shape * (math.log(part.age) - math.log(past_scale))
    return WeibullForecast(scale, shape, scale * math.exp(min(spent, _OLDEST)))


def _law_of_mix(laws: Mapping[str, WeibullLaw], shares: Mapping[str, float]) -> tuple[float, float]:
    """`1 / scale = sum share / scale`; the shape is averaged by those same terms."""
    if not any(shares.get(name) for name in laws):
        shares = dict.fromkeys(laws, 1.0)
    total = sum(shares.get(name, 0.0) for name in laws)
    paces = [shares.get(name, 0.0) / total / law.scale for name, law in laws.items()]
    shape = sum(pace * law.shape for pace, law in zip(paces, laws.values(), strict=True))
    return 1 / sum(paces), shape / sum(paces)
