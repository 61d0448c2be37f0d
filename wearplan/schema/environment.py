"""The mixture that sorts a stretch of usage into a condition by its features."""

from typing import Self

from pydantic import Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Frozen, Id, Number, Positive


class Environment(Frozen):
    """One condition: how common it is, and the normal law of the features in it."""

    weight: Positive = 1.0
    mean: tuple[Number, ...]
    covariance: tuple[tuple[Number, ...], ...]


class Environments(Frozen):
    """A Gaussian mixture over usage features, with one part for each condition."""

    features: tuple[Id, ...] = Field(min_length=1, max_length=limits.SENSORS)
    conditions: dict[Id, Environment] = Field(min_length=1, max_length=limits.CONDITIONS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.features)
        if len(set(self.features)) < size:
            raise ValueError("features: a name is given twice")
        for name, each in self.conditions.items():
            if len(each.mean) != size:
                raise ValueError(f"conditions.{name}.mean: needs one number for each feature")
            if {len(each.covariance), *map(len, each.covariance)} != {size}:
                raise ValueError(f"conditions.{name}.covariance: must be {size} rows of {size}")
            if not _is_covariance(each.covariance):
                cause = "must be symmetric and positive definite"
                raise ValueError(f"conditions.{name}.covariance: {cause}")
        return self


def _is_covariance(matrix: tuple[tuple[float, ...], ...]) -> bool:
    """Whether it is symmetric, and elimination leaves each pivot clear of rounding error."""
    if matrix != tuple(zip(*matrix, strict=True)):
        return False
    rows = [list(row) for row in matrix]
    for index, pivot_row in enumerate(rows):
        if not pivot_row[index] > max(1e-12 * matrix[index][index], 1e-200):
            return False
        for row in rows[index + 1 :]:
            factor = row[index] / pivot_row[index]
            row[:] = [own - factor * other for own, other in zip(row, pivot_row, strict=True)]
    return True
