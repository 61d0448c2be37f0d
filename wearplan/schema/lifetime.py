"""Life laws of components whose wear is not read."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Frozen, Id, Positive, Share

Shape = Annotated[float, Field(strict=True, ge=1e-3, le=1e6)]


class WeibullUncertainty(Frozen):
    """How well a fit knows a law: standard errors of `ln scale` and `ln shape`."""

    scale_error: float = Field(strict=True, ge=1e-12, le=1000)
    shape_error: float = Field(strict=True, ge=1e-12, le=1)
    correlation: float = Field(default=0.0, strict=True, gt=-1, lt=1)


class WeibullLaw(Frozen):
    """Survival of a new part is `exp(-(age / scale) ** shape)`."""

    scale: Positive
    shape: Shape


class WeibullLife(Frozen):
    """One Weibull law, or one for each usage condition."""

    model: Literal["weibull"] = "weibull"
    scale: Positive | None = None
    shape: Shape | None = None
    uncertainty: WeibullUncertainty | None = Field(
        default=None, description="From `wearplan fit`. It widens forecasts."
    )
    conditions: dict[Id, WeibullLaw] | None = Field(
        default=None, min_length=1, max_length=limits.CONDITIONS
    )

    @property
    def plain(self) -> tuple[float, float] | None:
        """`(scale, shape)` if they alone make the forecast, so that closed forms apply."""
        if self.scale is None or self.shape is None or self.uncertainty:
            return None
        return self.scale, self.shape

    @model_validator(mode="after")
    def _check(self) -> Self:
        direct = (self.scale is not None) + (self.shape is not None)
        if self.conditions and (direct or self.uncertainty):
            raise ValueError("give either scale and shape (and uncertainty), or conditions")
        if not self.conditions and direct < 2:
            missing = "scale" if self.scale is None else "shape"
            raise ValueError(f"{missing}: is missing; give scale and shape, or conditions")
        return self


class MixtureLaw(WeibullLaw):
    """One population of a mixture. Weights need not sum to 1."""

    weight: Positive
    uncertainty: WeibullUncertainty | None = None


class WeibullMixtureLife(Frozen):
    """Parts come from several populations, each with a Weibull law."""

    conditions: ClassVar[None] = None

    model: Literal["weibull_mixture"] = "weibull_mixture"
    laws: tuple[MixtureLaw, ...] = Field(min_length=2, max_length=8)
    stressed_limits: tuple[Share, ...] = Field(
        default=(),
        description="Rising shares, one fewer than the laws. With each that a part's stressed "
        "share exceeds, it takes the law of next smaller scale.",
    )
    condition: Id = Field(default="stressed", description="The condition that counts as stressed.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        cuts = self.stressed_limits
        if cuts and len(cuts) != len(self.laws) - 1:
            raise ValueError(f"stressed_limits: give {len(self.laws) - 1}, one fewer than the laws")
        if list(cuts) != sorted(cuts):
            raise ValueError("stressed_limits: must not fall")
        return self


LifetimeLife = WeibullLife | WeibullMixtureLife
