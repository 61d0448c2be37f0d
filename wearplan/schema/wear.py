"""Life laws of components that fail when their wear reaches a threshold."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Amount, Frozen, Id, Length, Message, Number, Positive

CHANNELS = 6

Spread = Annotated[float, Field(strict=True, ge=0, le=limits.MAGNITUDE)]
Names = Annotated[tuple[Id, ...], Field(max_length=limits.SENSORS)]
Numbers = Annotated[tuple[Number, ...], Field(max_length=2 * limits.SENSORS + 1)]
Spline = Annotated[tuple[Number, ...], Field(min_length=4, max_length=64)]


class Regime(Frozen):
    """The index near one operating point.

    Each row of `weights` gives a channel from (1, the sensors, the settings). The first channel
    is the level. Any others show further sides of the wear, which a `trends` life can use.
    """

    centre: Numbers = Field(default=(), description="The settings at this operating point.")
    weights: tuple[Numbers, ...] = Field(min_length=1, max_length=CHANNELS)


class HealthIndex(Frozen):
    """One level from many sensors. A reading takes the regime nearest to its settings."""

    sensors: Names = Field(min_length=1)
    settings: Names = Field(default=(), description="Values that give the operating conditions.")
    scales: tuple[Positive, ...] = Field(default=(), description="Unit of distance, by setting.")
    regimes: tuple[Regime, ...] = Field(min_length=1, max_length=limits.CONDITIONS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.scales) != len(self.settings):
            raise ValueError("scales: give one for each setting")
        width = 1 + len(self.sensors) + len(self.settings)
        for number, regime in enumerate(self.regimes):
            if len(regime.centre) != len(self.settings):
                raise ValueError(f"regimes.{number}.centre: give one number for each setting")
            if len(regime.weights) != len(self.regimes[0].weights):
                raise ValueError(f"regimes.{number}.weights: needs as many rows as the first has")
            if {len(row) for row in regime.weights} != {width}:
                raise ValueError(f"regimes.{number}.weights: each row needs {width} numbers")
        return self


class Swing(Frozen):
    """A departure that fades: its standard deviation, and the length in which it falls to 1/e."""

    spread: Positive
    length: Length


class _Signal(Frozen):
    """What every wear life says about the signal that is read."""

    model: str
    threshold: Number = Field(description="The part fails at this level.")
    initial: Number = Field(default=0.0, description="Above threshold for a falling signal.")
    noise: Spread = Field(default=0.0, description="Standard deviation of a reading's error.")
    regain: Spread = Field(
        default=0.0, description="A gain of up to this much on the worst level so far will pass."
    )
    index: HealthIndex | None = Field(default=None, description="Makes the level from sensors.")
    widen: float = Field(
        default=1.0,
        strict=True,
        ge=0.1,
        le=20,
        description="Stretches forecasts about their median, for the error of the fit.",
    )

    @cached_property
    def is_plain(self) -> bool:
        """Whether the latest reading says all that there is to know."""
        return isinstance(self, GammaLife) and not (
            self.noise or self.rate_spread or self.speed_spread or self.regain
        )

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if self.threshold == self.initial:
            raise ValueError("threshold must differ from initial")
        return self


class _Wear(_Signal):
    """A signal whose wear may be measured on a power of its level."""

    level_power: float = Field(
        default=1.0,
        strict=True,
        ge=-20,
        le=20,
        description="Wear is steady on level ** level_power. Below 1 for cracks.",
    )

    @model_validator(mode="after")
    def _check_positive(self) -> Self:
        if self.level_power != 1 and min(self.initial, self.threshold) <= 0:
            raise ValueError("level_power: needs initial and threshold above 0")
        return self


class _Process(_Wear):
    """Wear that builds up step by step."""

    initial_spread: Spread = Field(default=0.0, description="Of the starting level, among parts.")
    rate_spread: float = Field(
        default=0.0, strict=True, ge=0, le=0.7, description="Of the rate among parts, as a share."
    )
    age_power: float = Field(
        default=1.0, strict=True, ge=0.05, le=20, description="Wear grows as age ** age_power."
    )
    age_growth: Amount = Field(default=0.0, description="Wear grows as exp(age_growth * age).")


class GammaRates(Frozen):
    """Wear over a stretch `dt` is Gamma(`shape_rate * dt`, `rate`)."""

    shape_rate: Positive
    rate: Positive


class GammaLife(_Process):
    """Wear that only grows, from `initial` towards `threshold`."""

    model: Literal["gamma"] = "gamma"
    shape_rate: Positive | None = None
    rate: Positive | None = None
    conditions: dict[Id, GammaRates] | None = Field(
        default=None, min_length=1, max_length=limits.CONDITIONS
    )
    speed_spread: float = Field(
        default=0.0, strict=True, ge=0, le=2, description="Of the log of a part's own time scale."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rates(self.conditions, shape_rate=self.shape_rate, rate=self.rate)
        return self


class WienerRates(Frozen):
    """Wear over a stretch `dt` is Normal(`drift * dt`, variance `volatility ** 2 * dt`)."""

    drift: Positive = Field(description="Towards the threshold, so positive for any signal.")
    volatility: Positive


class WienerLife(_Process):
    """Wear that may recover for a while. The part fails when it first reaches `threshold`."""

    model: Literal["wiener"] = "wiener"
    drift: Positive | None = None
    volatility: Positive | None = None
    conditions: dict[Id, WienerRates] | None = Field(
        default=None, min_length=1, max_length=limits.CONDITIONS
    )
    wander: Swing | None = Field(default=None, description="Of the rate, as a share of it.")
    recovery: Swing | None = Field(default=None, description="Of the level.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_rates(self.conditions, drift=self.drift, volatility=self.volatility)
        return self


class PathLife(_Wear):
    """Wear that follows a learned curve, stretched over each part's own life.

    Curves are cubic B-splines with even knots, from new to failed, in shares of the wear that
    the threshold allows.
    """

    conditions: ClassVar[None] = None

    model: Literal["path"] = "path"
    median_life: Length
    life_spread: float = Field(strict=True, ge=1e-4, le=3, description="Of the log of the life.")
    curve: Spline
    curve_shift: Spline | None = Field(default=None, description="Per unit of log life.")
    variations: tuple[Spline, ...] = Field(
        default=(), max_length=16, description="Each is added with a standard normal weight."
    )
    recovery: Swing | None = Field(default=None, description="Of the level.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        splines = (self.curve_shift or self.curve, *self.variations)
        if any(len(spline) != len(self.curve) for spline in splines):
            raise ValueError("curve_shift and each of variations must be as long as curve")
        return self


class FaultMode(Frozen):
    """A normal law of (log life, log growth rate, each channel's start, each channel's end)."""

    share: Positive
    mean: Numbers
    factor: tuple[Numbers, ...] = Field(description="The covariance's lower Cholesky triangle.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.mean) not in range(4, 2 * CHANNELS + 3, 2):
            raise ValueError(f"mean: give 2 numbers, and 2 for each of 1 to {CHANNELS} channels")
        if max(abs(self.mean[0]), abs(self.mean[1])) > 40:
            raise ValueError("mean: the first two numbers are logarithms, within 40 of 0")
        if [len(row) for row in self.factor] != list(range(1, len(self.mean) + 1)):
            raise ValueError(f"factor: give rows of 1, 2, ... {len(self.mean)} numbers")
        if min(row[-1] for row in self.factor) <= 0:
            raise ValueError("factor: each row must end in a number above 0")
        if max(map(abs, self.factor[0] + self.factor[1])) > 5:
            raise ValueError("factor: the first two rows are spreads of logarithms, at most 5")
        return self


class TrendsLife(_Signal):
    """Channels that all move along one exponential curve, from their starts to their ends."""

    level_power: ClassVar[float] = 1.0
    conditions: ClassVar[None] = None

    model: Literal["trends"] = "trends"
    noise: Positive = Field(description="Standard deviation of the error in each channel.")
    modes: tuple[FaultMode, ...] = Field(min_length=1, max_length=8)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len({len(mode.mean) for mode in self.modes}) > 1:
            raise ValueError("modes: all must have the same number of channels")
        return self


SingleLife = GammaLife | WienerLife | PathLife | TrendsLife


class BlendLife(_Signal):
    """The average of several laws' forecasts. The first member is the one that is simulated."""

    model: Literal["blend"] = "blend"
    members: tuple[Annotated[SingleLife, Field(discriminator="model")], ...] = Field(
        min_length=2, max_length=8
    )

    @property
    def conditions(self) -> Mapping[str, GammaRates | WienerRates] | None:
        """The usage conditions that the first member rates."""
        return self.members[0].conditions

    @model_validator(mode="after")
    def _check(self) -> Self:
        for number, member in enumerate(self.members):
            for key in ("index", "regain"):
                if getattr(member, key):
                    raise ValueError(f"members.{number}.{key}: give it once, for the whole blend")
            if (member.threshold > member.initial) != (self.threshold > self.initial):
                raise ValueError(f"members.{number}: must wear in the same direction as the blend")
            if member.threshold != self.threshold:
                raise ValueError(f"members.{number}.threshold: must equal that of the blend")
        return self


WearLife = SingleLife | BlendLife


class WearBelief(Message):
    """What the readings say about one part, as of the latest reading or imperfect repair."""

    age: float
    level: float
    life: str = Field(default="", description="Fingerprint of the life that `states` belong to.")
    states: tuple[tuple[float, ...], ...] = Field(
        default=(), description="Each member's filter state. Empty where the level says it all."
    )


def _require_rates(conditions: object, **rates: float | None) -> None:
    given = sum(rate is not None for rate in rates.values())
    if given != (0 if conditions else len(rates)):
        raise ValueError(f"give either {' and '.join(rates)}, or conditions")
