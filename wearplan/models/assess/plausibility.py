"""Whether each reading is within reach of the last believed one.

Levels are taken as progress, from 0 at `initial` to 1 at `threshold`. A reading out of reach is
held. It counts if the next reading agrees with it and not with the old level; otherwise it was a
wild value. A sentinel never counts. A confirmed fall to under half of the old level is taken as a
replacement that nobody reported.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wearplan.models.assess.usage import fleet_mix, mix_for
from wearplan.models.compiled import Floats, Integers, lean_kernel, subroutine
from wearplan.models.lives import forecast_new, wear
from wearplan.schema.fleet import AssetType
from wearplan.schema.wear import WearLife

BELIEVED, WILD, HELD, RENEWED = 0, 1, 2, 3

_SENTINELS = (255.0, 999.0, 999.9, 999.99, 9999.0, 9999.9, 32767.0, 32768.0, 65535.0, 99999.0)
# Progress within which such a code may be a true level, and within which anything may be.
_ORDINARY = (-0.5, 2.0)
_POSSIBLE = (-1.5, 1000.0)
# A step may be this much progress, plus so many deviations, plus so many times the usual rise.
_FREE_STEP, _DEVIATIONS, _TIMES_USUAL = 0.12, 6.0, 3.0
# Little is known of a part before its first reading.
_FREE_FIRST_RISE, _FREE_FIRST_FALL = 1.0, 0.5
_RENEWAL_ALLOWANCES = 1.5
_LARGEST_JUMP = 0.1


@dataclass(slots=True)
class Usual:
    """A typical part's rising progress at even ages, and how far a step may stray from it."""

    ages: Floats
    progress: Floats
    scales: tuple[float, float, float, float]
    """The initial level, the span to the threshold, the step of the ages, and the allowance."""
    median_life: float


@lru_cache(maxsize=4096)
def usual_of(definition: AssetType, name: str) -> Usual:
    """What is usual for a component whose wear is read, under the type's mix of conditions."""
    life = definition.components[name].life
    assert isinstance(life, WearLife)
    mix = mix_for(life, fleet_mix(definition))
    early, median, late = forecast_new(life, mix).quantiles(np.array([0.16, 0.5, 0.84])).tolist()
    span, median = life.threshold - life.initial, max(median, 1e-9)
    ages = np.linspace(0.0, 2 * median, 129)
    progress = np.nan_to_num((wear.expected_level(life, mix, ages) - life.initial) / span)
    # A gamma process that fails after n jumps has jumps of 1/n: its life's squared variation.
    jump = min(((late - early) / (2 * median)) ** 2, _LARGEST_JUMP)
    swings = (getattr(member, "recovery", None) for member in wear.members_of(life))
    scatter = math.hypot(life.noise, max(swing.spread if swing else 0.0 for swing in swings))
    allowance = _FREE_STEP + _DEVIATIONS * (jump + math.sqrt(2) * scatter / abs(span))
    allowance += life.regain / abs(span)
    scales = (life.initial, span, ages.item(1), allowance)
    return Usual(ages, np.maximum.accumulate(progress.clip(*_POSSIBLE)), scales, median)


@lean_kernel
def judge(
    ages: Floats,
    levels: Floats,
    wear_left: Floats,
    usual_progress: Floats,
    scales: tuple[float, float, float, float],
    verdicts: Integers,
) -> bool:
    """Fills in a verdict on each reading, and says whether any is other than believed.

    `wear_left`, if any, is what imperfect work left before each.
    """
    initial, span, step, allowance = scales
    last, held = -1, -1
    level, held_level, speed = 0.0, 0.0, 0.0
    for row in range(len(ages)):
        verdicts[row] = WILD
        if len(wear_left):
            level *= wear_left[row]
            held_level *= wear_left[row]
        progress = (levels[row] - initial) / span
        if _is_impossible(levels[row], progress):
            continue
        gap = ages[row] - (ages[last] if last >= 0 else 0.0)
        rise = _TIMES_USUAL * max(_usual_rise(level, gap, step, usual_progress), speed * gap)
        low, high = level - allowance, level + allowance + rise
        if last < 0:
            low, high = low - _FREE_FIRST_FALL, high + _FREE_FIRST_RISE
        if not low <= progress <= high:
            agrees = False
            if held >= 0:
                rise = _usual_rise(held_level, ages[row] - ages[held], step, usual_progress)
                agrees = -allowance <= progress - held_level <= allowance + _TIMES_USUAL * rise
                # Wear that runs away outpaces every allowance.
                agrees = agrees or high < held_level <= progress
            if not agrees:
                held, held_level = row, progress
                continue
            fell = held_level < min(level / 2, level - _RENEWAL_ALLOWANCES * allowance)
            verdicts[held] = RENEWED if fell and last >= 0 else BELIEVED
            last, level, gap = held, held_level, ages[row] - ages[held]
        speed = (progress - level) / gap if gap > 0 and last >= 0 else 0.0
        speed = min(speed, _TIMES_USUAL * progress / ages[row]) if ages[row] > 0 else 0.0
        verdicts[row], last, level, held = BELIEVED, row, progress, -1
    if held >= 0:
        verdicts[held] = HELD
    return bool(verdicts.any())  # BELIEVED is 0.


@subroutine
def _is_impossible(level: float, progress: float) -> bool:
    if not _POSSIBLE[0] <= progress <= _POSSIBLE[1]:
        return True
    return not _ORDINARY[0] <= progress <= _ORDINARY[1] and abs(level) in _SENTINELS


@subroutine
def _usual_rise(level: float, gap: float, step: float, usual_progress: Floats) -> float:
    """What a typical part at this level gains over `gap`, and no less than an even pace gives."""
    steps = len(usual_progress) - 1
    start = np.searchsorted(usual_progress[: steps - 1], level)
    end = int(min(start + 1 + gap / step, steps))
    slope = (usual_progress[end] - usual_progress[start]) / ((end - start) * step)
    return gap * max(slope, 2 / (steps * step))
