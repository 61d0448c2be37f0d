"""Finds out whether levels spring back, and clears a sample of those passing gains."""

import math
from dataclasses import replace

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.wear.sample import Sample
from wearplan.models.lives.wear.regain import lasting_levels, without_lone_peaks

# Recoveries may be frequent or rare.
_LARGEST_SHARES = (0.05, 0.01)
# The 99% point of the normal law.
_SURE = 2.33
# A new part may regain more than any in the sample did.
_MARGIN = 1.5


def regain_of(sample: Sample) -> float:
    """The life's `regain`, or 0 unless the largest steps mostly go back towards new.

    Noise steps back as far as it steps on, and wear only steps on. Wilcoxon's signed-rank test,
    on the steps furthest from the usual one, tells recoveries from both.
    """
    if sample.units[0].further.shape[1]:
        return 0.0
    paths = [without_lone_peaks(np.sign(sample.span) * unit.levels) for unit in sample.units]
    steps = np.concatenate([np.diff(path) for path in paths])
    if not len(steps):
        return 0.0
    steps = steps[np.argsort(-np.abs(steps - np.median(steps)))]
    if not any(_mostly_back(steps[: int(share * len(steps))]) for share in _LARGEST_SHARES):
        return 0.0
    return _MARGIN * max(float((np.maximum.accumulate(path) - path).max()) for path in paths)


def lasting_sample(sample: Sample, regain: float) -> Sample:
    """The sample as a life with this `regain` sees it."""
    if not regain:
        return sample
    return sample.of(
        replace(unit, levels=lasting_levels(unit.levels, sample.span > 0, regain))
        for unit in sample.units
    )


def _mostly_back(steps: Floats) -> bool:
    """Of steps that are given largest first."""
    ranks = np.arange(len(steps), 0.0, -1)
    return bool(ranks @ np.where(steps < 0, 1, -1) > _SURE * math.sqrt(ranks @ ranks))
