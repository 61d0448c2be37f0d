"""One simulated part. Its whole life is drawn when it is fitted, from its own random numbers."""

import math
from functools import lru_cache

import numpy as np

from wearplan.evaluation.truth.usage import TrueUsage
from wearplan.models.assess.usage import mix_for
from wearplan.models.compiled import Floats
from wearplan.models.lives import forecast, mean_life
from wearplan.models.lives.wear import SimulatedPart, values_for
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.lifetime import LifetimeLife
from wearplan.schema.wear import WearLife

_STEPS_IN_A_LIFE = 256
_TRIES_TO_SURVIVE = 30


class TruePart:
    """A part that is known to work at `age` when the clock reads `clock`.

    Its age is the clock less `origin`, so moving `origin` on lets it rest.
    """

    def __init__(
        self,
        life: Life,
        usage: TrueUsage,
        random: np.random.Generator,
        clock: float,
        age: float = 0.0,
        until: float = math.inf,
    ) -> None:
        self.origin = clock - age
        self._life, self._usage, self._random = life, usage, random
        self._wear: SimulatedPart | None = None
        self._failure_age = math.inf
        if isinstance(life, LifetimeLife):
            self._draw_failure(age)
        else:
            self._draw_survivor(life, age, until - self.origin)

    @property
    def fails_at(self) -> float:
        """The clock at its next failure, if it runs without rest."""
        return self.origin + self._failure_age

    def read(self, clock: float) -> dict[str, float] | None:
        """What its sensors show, if it has any."""
        if self._wear is None or isinstance(self._life, LifetimeLife):
            return None
        level = self._wear.read(np.interp([clock - self.origin], self._ages, self._levels))
        return values_for(self._life, float(level[0]))

    def repair(self, clock: float) -> None:
        """A minimal repair. Wear is past its threshold then, so only age drives later failures."""
        self._wear = None
        self._draw_failure(clock - self.origin)

    def _draw_failure(self, age: float) -> None:
        mix = mix_for(self._life, self._usage.mix)
        part = ComponentHealth(age=age, usage=mix, usage_since_fitted=mix.shares)
        remaining = forecast(self._life, part).quantiles(self._random.random(1))
        self._failure_age = age + max(float(remaining[0]), 0.0)

    def _draw_survivor(self, life: WearLife, age: float, oldest: float) -> None:
        for _ in range(_TRIES_TO_SURVIVE):
            self._draw_wear(life, oldest)
            if self._failure_age > age:
                return
        # Hardly any part lives so long. This one did, and is now at the very end of its wear.
        self.origin += age - self._failure_age * (1 - 1 / _STEPS_IN_A_LIFE)

    def _draw_wear(self, life: WearLife, oldest: float) -> None:
        self._wear = wear = SimulatedPart(life, self._random)
        conditions = tuple(life.conditions or ())
        columns = [self._usage.conditions.index(name) for name in conditions]
        stretch = min(_typical_life(life), oldest)
        ages: list[Floats] = [np.zeros(1)]
        levels: list[Floats] = [np.array([wear.level])]
        while wear.failed_at is None and ages[-1][-1] < oldest:
            grid = ages[-1][-1] + np.linspace(0, stretch, _STEPS_IN_A_LIFE + 1)
            spent = (
                self._usage.between(self.origin + grid)[:, columns] if columns else np.diff(grid)
            )
            levels.append(wear.advance(spent, conditions))
            ages.append(grid[1:])
            stretch = max(stretch, grid[-1] / 4)
        self._ages, self._levels = np.concatenate(ages), np.concatenate(levels)
        self._failure_age = math.inf if wear.failed_at is None else wear.failed_at


@lru_cache(maxsize=4096)
def _typical_life(life: WearLife) -> float:
    conditions = life.conditions or ()
    return mean_life(life, UsageMix(shares={name: 1 / len(conditions) for name in conditions}))
