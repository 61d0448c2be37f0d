"""The true wear of new parts, drawn at random."""

import math

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.wear import whole_life
from wearplan.models.lives.wear.beliefs import members_of
from wearplan.models.lives.wear.process import ProcessLife, rates_in
from wearplan.models.lives.wear.scales import curved_ages, level_of, wear_limit
from wearplan.schema.wear import Swing, WearLife


class SimulatedPart:
    """The true wear of one new part, drawn as it is used.

    `failed_at` is None until the wear reaches the threshold, and then the age at which it did,
    interpolated within the step.
    """

    def __init__(self, life: WearLife, random: np.random.Generator) -> None:
        self.age = 0.0
        self.failed_at: float | None = None
        self._life = law = members_of(life)[0]
        self._random = random
        self._speed = self._pace = 1.0
        self._lasting = self._wander = self._recovery = 0.0
        if isinstance(law, whole_life.WholeLife):
            self._total, self._course = whole_life.draw(law, random)
            self._lasting, self._undone = float(self._course(np.zeros(1))[0]), 0.0
        else:
            self._draw_own(law)
        self._recovers: Swing | None = getattr(law, "recovery", None)
        if self._recovers:
            self._recovery = self._recovers.spread * random.standard_normal()

    @property
    def level(self) -> float:
        """The true level now."""
        return float(level_of(self._life, np.array([self._lasting + self._recovery]))[0])

    def advance(self, lengths: Floats, conditions: tuple[str, ...] = ()) -> Floats:
        """Uses the part, and returns its true level after each step.

        `lengths[i, c]` is the time that step `i` spends in condition `c`. With no `conditions`,
        `lengths[i]` is the whole step.
        """
        life, lengths = self._life, np.asarray(lengths, dtype=np.float64)
        lengths = lengths.reshape(len(lengths), max(len(conditions), 1))
        steps = lengths.sum(axis=1)
        ages = self.age + np.concatenate(([0.0], steps.cumsum()))
        start = self._lasting + self._recovery
        if isinstance(life, whole_life.WholeLife):
            lasting = self._course((ages[1:] - self._undone) / self._total)
        else:
            lasting = self._lasting + self._gains(life, ages, lengths, conditions).cumsum()
        wear = lasting
        if self._recovers:
            recoveries = self._swing(self._recovers, self._recovery, steps)
            wear, self._recovery = lasting + recoveries[1:], recoveries[-1]
        if len(wear):
            self.age, self._lasting = float(ages[-1]), float(lasting[-1])
            if self.failed_at is None:
                self.failed_at = self._failure(ages, start, wear)
        return level_of(life, wear)

    def read(self, levels: Floats) -> Floats:
        """What the sensor shows for these true levels."""
        if not self._life.noise:
            return levels
        return levels + self._life.noise * self._random.standard_normal(np.shape(levels))

    def repair(self, effect: float) -> None:
        """Imperfect work, which removes this share of the wear and leaves the part working."""
        life, self.failed_at = self._life, None
        self._lasting = (1 - effect) * min(self._lasting, wear_limit(life))
        if isinstance(life, whole_life.WholeLife):
            share = min((self.age - self._undone) / self._total, 1.0)
            self._undone = self.age - self._total * whole_life.wound_back(life, share, effect)

    def _draw_own(self, life: ProcessLife) -> None:
        random, spread = self._random, life.rate_spread
        if life.initial_spread:
            self._lasting = life.initial_spread * random.standard_normal()
        if life.model == "gamma":
            if spread > 1e-6:
                self._pace = 1 / random.gamma(spread**-2, spread**2)
            if life.speed_spread:
                self._speed = math.exp(life.speed_spread * random.standard_normal())
        else:
            self._pace = 1 + spread * random.standard_normal()
            if life.wander:
                self._wander = life.wander.spread * random.standard_normal()

    def _gains(
        self, life: ProcessLife, ages: Floats, lengths: Floats, conditions: tuple[str, ...]
    ) -> Floats:
        steps = np.diff(ages)
        if life.age_power != 1 or life.age_growth or self._speed != 1:
            clocks = np.diff(curved_ages(self._speed * ages, life.age_power, life.age_growth))
            lengths = lengths * (clocks / np.maximum(steps, 1e-300))[:, None]
        means, variances = rates_in(life, conditions).T
        if life.model == "gamma":
            draws = self._random.standard_gamma(lengths * (means**2 / variances))
            return self._pace * (draws @ (variances / means))
        pace = np.full(len(steps), self._pace)
        if life.wander:
            wanders = self._swing(life.wander, self._wander, steps)
            pace, self._wander = pace + (wanders[:-1] + wanders[1:]) / 2, wanders[-1]
        return self._random.normal(pace * (lengths @ means), np.sqrt(lengths @ variances))

    def _swing(self, swing: Swing, start: float, steps: Floats) -> Floats:
        """An Ornstein-Uhlenbeck process at the start, and after each step."""
        fading = np.exp(-steps / swing.length)
        shocks = swing.spread * np.sqrt(1 - fading**2) * self._random.standard_normal(len(steps))
        values = [start]
        for kept, shock in zip(fading.tolist(), shocks.tolist(), strict=True):
            values.append(kept * values[-1] + shock)
        return np.array(values)

    def _failure(self, ages: Floats, start: float, wear: Floats) -> float | None:
        if isinstance(self._life, whole_life.WholeLife):
            end = self._undone + self._total
            return end if end <= ages[-1] else None
        limit = wear_limit(self._life)
        step = int(np.argmax(wear >= limit))
        if wear[step] < limit:
            return None
        before = wear[step - 1] if step else start
        share = (limit - before) / (wear[step] - before) if before < limit else 0.0
        return float(ages[step] + share * (ages[step + 1] - ages[step]))
