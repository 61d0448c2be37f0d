"""Stretches of usage, sorted into the conditions of a Gaussian mixture.

The density is `sum_c weight_c * Normal(x; mean_c, covariance_c)`. A stretch belongs to the
condition with the largest term.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wearplan.models.compiled import Floats, Integers
from wearplan.schema.environment import Environments

_ROWS_AT_ONCE = 5_000


@dataclass(frozen=True)
class Mixture:
    """Arrays with a row for each condition."""

    weights: Floats
    means: Floats
    covariances: Floats

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        roots = np.linalg.cholesky(self.covariances)
        log_volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return np.linalg.inv(roots), (np.log(self.weights) - log_volumes)[:, None]

    def log_terms(self, rows: Floats) -> Floats:
        """`log(weight * density)` by condition and row, less a constant."""
        whitening, offsets = self._factors
        white = whitening @ (rows.T - self.means[:, :, None])
        return offsets - 0.5 * np.einsum("cfr,cfr->cr", white, white)


def classify(environments: Environments, features: Mapping[str, float]) -> str | None:
    """The likeliest condition, or None if a feature is missing."""
    try:
        row = np.array([[features[name] for name in environments.features]], dtype=float)
    except KeyError:
        return None
    return list(environments.conditions)[_mixture_of(environments).log_terms(row).argmax()]


def classify_rows(environments: Environments, rows: Floats) -> Integers:
    """For each row of features, the position of its likeliest condition."""
    mixture = _mixture_of(environments)
    blocks = np.array_split(rows, len(rows) // _ROWS_AT_ONCE + 1)
    return np.concatenate([mixture.log_terms(block).argmax(axis=0) for block in blocks])


@lru_cache(maxsize=64)
def _mixture_of(environments: Environments) -> Mixture:
    parts = [(each.weight, each.mean, each.covariance) for each in environments.conditions.values()]
    return Mixture(*map(np.array, zip(*parts, strict=True)))
