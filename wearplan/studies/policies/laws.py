"""The four lifetime laws of the policy studies, with the integrals that policies need."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearplan.schema.base import Frozen, Positive
from wearplan.studies.numerics import Floats

_LOG_ODDS = np.linspace(-60, 36, 961)
_FRACTION_TERMS = 40


class Law(Frozen):
    """A lifetime. Each law gives its hazard, its quantiles and its partial mean."""

    scale: Positive

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(self.partial_mean(np.array(np.inf)))

    @property
    def final_hazard(self) -> float:
        """The failure rate at great ages."""
        return 1 / self.scale

    def cumulative_hazard(self, age: Floats) -> Floats:
        """`H = -ln R`."""
        raise NotImplementedError

    def age_at_hazard(self, hazard: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""
        raise NotImplementedError

    def partial_mean(self, age: Floats) -> Floats:
        """The integral of `t dF(t)` up to `age`."""
        raise NotImplementedError

    def sf(self, age: Floats) -> Floats:
        """`R`, the chance of surviving to `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def cdf(self, age: Floats) -> Floats:
        """`F = 1 - R`."""
        return -np.expm1(-self.cumulative_hazard(age))

    def time_lived(self, age: Floats) -> Floats:
        """The integral of `R` up to `age`."""
        return age * self.sf(age) + self.partial_mean(age)

    def ages(self) -> Floats:
        """Rising ages that resolve the law from one far tail to the other."""
        ages = self.age_at_hazard(np.logaddexp(0, _LOG_ODDS))
        return np.unique(ages[(ages > 0) & np.isfinite(ages)])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1e-100 <= self.mean <= 1e120:
            raise ValueError("scale and shape give a mean life too extreme to compute with")
        return self


class Weibull(Law):
    """`R = exp(-(t / scale) ** shape)`."""

    model: Literal["weibull"]
    shape: Positive

    @property
    def final_hazard(self) -> float:
        return 1 / self.scale if self.shape == 1 else np.inf if self.shape > 1 else 0.0

    def cumulative_hazard(self, age: Floats) -> Floats:
        return (age / self.scale) ** self.shape

    def age_at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def partial_mean(self, age: Floats) -> Floats:
        order = 1 + 1 / self.shape
        share = special.gammainc(order, self.cumulative_hazard(age))
        return self.scale * special.gamma(order) * share


class Gamma(Law):
    """The gamma law, of mean `shape * scale`."""

    model: Literal["gamma"]
    shape: Annotated[float, Field(strict=True, gt=0, le=1e8)]

    def cumulative_hazard(self, age: Floats) -> Floats:
        return -log_upper_gamma(self.shape, age / self.scale)

    def age_at_hazard(self, hazard: Floats) -> Floats:
        early = special.gammaincinv(self.shape, -np.expm1(-hazard))
        late = special.gammainccinv(self.shape, np.exp(-hazard))
        return self.scale * np.where(hazard < 1, early, late)

    def partial_mean(self, age: Floats) -> Floats:
        return self.scale * self.shape * special.gammainc(self.shape + 1, age / self.scale)


class Lognormal(Law):
    """`scale` is the median, and `shape` the standard deviation of the logarithm."""

    model: Literal["lognormal"]
    shape: Positive

    @property
    def final_hazard(self) -> float:
        return 0.0

    def cumulative_hazard(self, age: Floats) -> Floats:
        return -special.log_ndtr(-np.log(age / self.scale) / self.shape)

    def age_at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-hazard))

    def partial_mean(self, age: Floats) -> Floats:
        share = special.ndtr(np.log(age / self.scale) / self.shape - self.shape)
        return self.scale * np.exp(self.shape**2 / 2) * share


class Exponential(Law):
    """A constant hazard; `scale` is the mean."""

    model: Literal["exponential"]

    def cumulative_hazard(self, age: Floats) -> Floats:
        return age / self.scale

    def age_at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard

    def partial_mean(self, age: Floats) -> Floats:
        return self.scale * special.gammainc(2, age / self.scale)


Lifetime = Annotated[Weibull | Gamma | Lognormal | Exponential, Field(discriminator="model")]


def log_upper_gamma(order: float, x: Floats) -> Floats:
    """`ln Q(order, x)`. Where `Q` underflows, Legendre's continued fraction takes over."""
    upper = np.asarray(special.gammaincc(order, x))
    result = np.asarray(np.log(upper))
    near, far = upper > 0.5, upper < 1e-280
    result[near] = np.log1p(-special.gammainc(order, np.asarray(x)[near]))
    if far.any():
        tail = np.asarray(x)[far]
        rest = np.zeros_like(tail)
        for term in range(_FRACTION_TERMS, 0, -1):
            rest = term * (order - term) / (tail + 2 * term + 1 - order + rest)
        front = order * np.log(tail) - tail - special.gammaln(order)
        result[far] = front - np.log(tail + 1 - order + rest)
    return result
