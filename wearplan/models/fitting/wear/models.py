"""The names of wear models, such as `gamma+rate+noise`, and the fit of each."""

import math
from typing import NamedTuple

import numpy as np

from wearplan.models.fitting.wear.estimation import Fitted
from wearplan.models.fitting.wear.paths import fit_path
from wearplan.models.fitting.wear.plain import fit_plain
from wearplan.models.fitting.wear.processes import fit_process
from wearplan.models.fitting.wear.sample import Sample
from wearplan.models.fitting.wear.trends import fit_trends
from wearplan.models.fitting.wear.trials import forecast_table, mostly_failed
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.health import UsageMix
from wearplan.schema.wear import SingleLife

CURVES = ("power", "exponential", "level")
_OPTIONS = {
    "gamma": ("rate", "noise", "speed", *CURVES),
    "wiener": ("rate", "noise", "wander", "recovery", *CURVES),
    "path": ("level",),
    "trends": ("2", "3", "4"),
}
# A part read far beyond its threshold says little of the way there.
_LIVES_USED = 1.2


class Model(NamedTuple):
    """A kind of life, and the options that are on. Those of `trends` count its fault modes."""

    kind: str
    options: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "+".join((self.kind, *self.options))

    @property
    def is_plain(self) -> bool:
        """Whether it is a gamma or Wiener process with no options."""
        return self.kind in ("gamma", "wiener") and not self.options

    def plus(self, *options: str) -> "Model":
        """With these options too."""
        return Model(self.kind, self.options + options)


def parse_model(name: str) -> Model:
    """`gamma+rate` as a model."""
    kind, *options = (part.strip() for part in name.lower().split("+"))
    if kind not in _OPTIONS:
        known = ("auto", *_OPTIONS, "weibull", "weibull_mixture")
        raise InputError(f"--model: '{kind}' is not known{suggest(kind, known)}")
    for option in options:
        if option not in _OPTIONS[kind]:
            hint = suggest(option, _OPTIONS[kind])
            raise InputError(f"--model: {kind} has no option '{option}'{hint}")
    return Model(kind, tuple(dict.fromkeys(options)))


def fit_model(sample: Sample, model: Model, guide: SingleLife | None = None) -> Fitted:
    """Raises `InputError` if the model does not suit the sample.

    A path takes the lives of units that did not fail from `guide`, and its `level_power`.
    """
    if "level" in model.options and min(sample.initial, sample.threshold) <= 0:
        raise InputError("the option 'level' needs a start and a threshold above 0")
    if model.is_plain:
        return fit_plain(sample, model.kind)
    if model.kind == "trends":
        return fit_trends(sample, int(model.options[-1]) if model.options else 1)
    if model.kind == "path":
        return _fit_path(sample, model, guide)
    if model.kind == "gamma" and "noise" not in model.options and not sample.only_rises:
        raise InputError("some readings show no more wear than the one before; add +noise")
    return fit_process(sample, model.kind, frozenset(model.options))


def up_to_failure(sample: Sample) -> Sample:
    """Without the readings long after each unit reached the threshold."""
    return sample.of(
        unit
        if np.isnan(life)
        else unit[
            : max(unit.ages.searchsorted(life) + 1, unit.ages.searchsorted(_LIVES_USED * life))
        ]
        for unit, life in zip(sample.units, sample.lives, strict=True)
    )


def _fit_path(sample: Sample, model: Model, guide: SingleLife | None) -> Fitted:
    if not mostly_failed(sample):
        raise InputError("path needs at least 3 units, and 40% of all, to reach the threshold")
    if guide is None and (model.options or np.isnan(sample.lives).any()):
        curve = model.options or ("power",)
        guide = fit_process(sample, "wiener", frozenset(("rate", "noise", *curve))).life
    lives = {}
    for unit, life in zip(sample.units, sample.lives.tolist(), strict=True):
        if guide and math.isnan(life):
            table = forecast_table(guide, sample, unit, UsageMix(shares=sample.usage(unit)))
            life = unit.ages[-1] + math.exp(table[len(table) // 2])
        lives[unit.name] = life
    return fit_path(sample, lives, guide.level_power if guide and model.options else 1.0)
