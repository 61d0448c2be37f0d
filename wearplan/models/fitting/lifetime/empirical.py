"""What the lives say with no law assumed, and how well a law agrees with it."""

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.likelihood import Estimate
from wearplan.models.fitting.lifetime.sample import Lives


def failure_curve(lives: Lives) -> tuple[Floats, Floats, Floats]:
    """Each age of failure, the share failed by then, and the number that failed at it.

    The share is Kaplan and Meier's, halfway up its step: `(i - 0.5) / n` with no censoring. It is
    of the parts that reached the first entry. A failure in an interval counts at its middle.
    """
    failed = lives.failed
    ends = np.where(failed, (lives.lower + lives.upper) / 2, lives.lower)
    ages, rows = np.unique(ends[failed], return_inverse=True)
    failures = np.bincount(rows, lives.count[failed]).astype(float)
    at_risk = _counted_before(lives.entry, lives.count, ages)
    at_risk -= _counted_before(ends, lives.count, ages)
    survival = np.cumprod(1 - failures / np.maximum(at_risk, failures))
    return ages, 1 - (survival + np.append(1.0, survival[:-1])) / 2, failures


def r_squared(lives: Lives, curve: tuple[Floats, Floats, Floats], estimate: Estimate) -> float:
    """The share of the variance of `curve` that the fitted distribution function explains."""
    ages, seen, failures = curve
    reached = max(estimate.survival(lives.entry.min(keepdims=True))[0], 1e-300)
    spread = failures @ (seen - np.average(seen, weights=failures)) ** 2
    missed = failures @ (seen - 1 + estimate.survival(ages) / reached) ** 2
    return float(1 - missed / spread) if len(ages) > 1 else 0.0


def _counted_before(ages: Floats, counts: Floats, limits: Floats) -> Floats:
    order = np.argsort(ages)
    return np.append(0.0, np.cumsum(counts[order]))[np.searchsorted(ages[order], limits)]
