"""Levels that spring back for a while, as a battery's capacity does after a rest.

Such a gain is soon lost again, and failure is the first crossing of the threshold. So the worst
level so far says more of the life left than the latest level does.
"""

from dataclasses import replace

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.interface import Evidence
from wearplan.schema.wear import WearLife


def lasting_evidence(life: WearLife, evidence: Evidence) -> Evidence:
    """The evidence with its passing gains taken out. Imperfect work is a gain that lasts."""
    if not life.regain:
        return evidence
    repaired = evidence.ages.searchsorted(sorted(age for age, _ in evidence.repairs), "right")
    rising = life.threshold > life.initial
    runs = [lasting_levels(run, rising, life.regain) for run in np.split(evidence.levels, repaired)]
    return replace(evidence, levels=np.concatenate(runs))


def lasting_levels(levels: Floats, rising: bool, regain: float) -> Floats:
    """The worst level so far, but never more than `regain` worse than the reading.

    This is the play operator of hysteresis (Krasnosel'skii and Pokrovskii).
    """
    sign = 1.0 if rising else -1.0
    return sign * _held(without_lone_peaks(sign * levels), regain)


def without_lone_peaks(wear: Floats) -> Floats:
    """Cuts a reading that is above both its neighbours down to the higher, so it is not held."""
    cut = wear.copy()
    cut[1:-1] = np.minimum(wear[1:-1], np.maximum(wear[:-2], wear[2:]))
    return cut


@kernel
def _held(wear: Floats, regain: float) -> Floats:
    held = wear.copy()
    for row in range(1, len(wear)):
        held[row] = min(max(held[row - 1], wear[row]), wear[row] + regain)
    return held
