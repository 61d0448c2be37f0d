"""What path and trends lives share: both describe a part by its whole life, from new to failed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.interface import Evidence
from wearplan.models.lives.wear import path, trends
from wearplan.models.lives.wear.posterior import posterior
from wearplan.models.lives.wear.scales import wear_limit
from wearplan.schema.wear import PathLife, TrendsLife

WholeLife = PathLife | TrendsLife

_SHORTEST_SHARE = 1e-5


def new_table(life: WholeLife) -> Floats:
    """The log life of a new part at each of `SCORES`."""
    return path.new_table(life) if life.model == "path" else trends.new_table(life)


def median_life(life: WholeLife) -> float:
    """Of a new part."""
    return _median(new_table(life))


def typical_wear(life: WholeLife, shares: Floats) -> Floats:
    """The wear of a typical part at each share of its life."""
    if life.model == "path":
        return _extended(life, lambda within: path.typical_wear(life, within), shares)
    return _extended(life, lambda within: trends.typical_wear(life, within), shares)


def draw(life: WholeLife, random: np.random.Generator) -> tuple[float, Callable[[Floats], Floats]]:
    """A new part's life, and its wear as a function of the share of life."""
    total, wear = path.draw(life, random) if life.model == "path" else trends.draw(life, random)
    return total, lambda shares: _extended(life, wear, shares)


def believe(life: WholeLife, evidence: Evidence) -> tuple[float, Floats]:
    """The wear, and the table of remaining life, as of the last reading or repair.

    A repair moves the part back to the place along its life that has so much less wear.
    """
    places, end, undone = evidence.ages.copy(), 0.0, 0.0
    for age, effect in sorted(evidence.repairs):
        seen = evidence.ages.searchsorted(age, "right")
        before = replace(
            evidence,
            ages=evidence.ages[:seen],
            levels=evidence.levels[:seen],
            further=None if evidence.further is None else evidence.further[:seen],
        )
        total = age - undone + _median(_posterior(life, before, places[:seen], age - undone)[1])
        end, undone = age, age - total * wound_back(life, (age - undone) / total, effect)
        places[seen:] = evidence.ages[seen:] - undone
    end = max(end, evidence.ages[-1]) if len(places) else end
    return _posterior(life, evidence, places, max(end - undone, 0.0))


def wound_back(life: WholeLife, share: float, effect: float) -> float:
    """The share of life at which the typical part has `effect` less wear than at `share`."""
    shares = np.linspace(0, share, 200)
    wear = np.maximum.accumulate(typical_wear(life, shares)) + 1e-9 * wear_limit(life) * shares
    return float(np.interp(wear[0] + (1 - effect) * (wear[-1] - wear[0]), wear, shares))


def _posterior(
    life: WholeLife, evidence: Evidence, places: Floats, place: float
) -> tuple[float, Floats]:
    if life.model == "path":
        weigh = path.weigher(life, evidence, places, place)
    else:
        weigh = trends.weigher(life, evidence, places, place)
    table = new_table(life)
    longest = max(table[-1] + 0.1, math.log(2 * place + 1e-300))
    return posterior(weigh, math.log(_SHORTEST_SHARE * _median(table)), longest)


def _median(table: Floats) -> float:
    return math.exp(table[len(table) // 2])


def _extended(life: WholeLife, wear: Callable[[Floats], Floats], shares: Floats) -> Floats:
    """Past the end of life, wear goes on at its mean rate."""
    return wear(np.minimum(shares, 1.0)) + wear_limit(life) * np.maximum(shares - 1, 0.0)
