"""A wear fit as users ask for it and get it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wearplan.files import Rejected
from wearplan.models.fitting.wear.choice import Candidate, Choice, Progress, choose
from wearplan.models.fitting.wear.estimation import CONFIDENCE, Intervals
from wearplan.models.fitting.wear.models import Model, fit_model, parse_model, up_to_failure
from wearplan.models.fitting.wear.preparation import Request, prepare
from wearplan.models.fitting.wear.readings import Readings
from wearplan.models.fitting.wear.regain import lasting_sample, regain_of
from wearplan.models.fitting.wear.sample import Sample
from wearplan.schema import limits
from wearplan.schema.environment import Environments
from wearplan.schema.errors import InputError, validate
from wearplan.schema.fleet import Life
from wearplan.schema.wear import WearLife

_MOST_UNITS = 500
_FEW_UNITS = 8


@dataclass(frozen=True, slots=True)
class WearFit:
    """`life` goes under a component's `life` key. `intervals` are 90%, by key path in it.

    `usage` and `environments`, where the data have conditions, go under the type's keys.
    """

    life: WearLife
    log_likelihood: float
    intervals: Intervals
    model: str
    why: str
    usage: dict[str, float]
    environments: Environments | None
    notes: tuple[str, ...]
    rejected: tuple[Rejected, ...]
    has_threshold: bool
    """False if none was given: `life.threshold` is then only the furthest level read."""
    sample: Sample = field(repr=False)
    choice: Choice = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `wearplan fit --json` prints."""
        life = _document(self.life)
        if not self.has_threshold:
            del life["threshold"]
        extras: dict[str, Any] = {"usage": self.usage} if self.usage else {}
        if self.environments:
            extras["environments"] = self.environments.model_dump(mode="json")
        return {
            "life": life,
            "log_likelihood": self.log_likelihood,
            "confidence": CONFIDENCE,
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "units": len(self.sample.units),
            "readings": sum(int((unit.rows >= 0).sum()) for unit in self.sample.units),
            "model": self.model,
            "why": self.why,
            "notes": list(self.notes),
            "candidates": [self._described(each) for each in self.choice.tried if each.outcome],
        } | extras

    def _described(self, candidate: Candidate) -> dict[str, Any]:
        assert candidate.outcome is not None
        return {
            "model": str(candidate.model),
            "chosen": any(candidate is member for member in self.choice.members),
            "loss": candidate.loss,
            "error": candidate.outcome.error,
            "coverage": candidate.outcome.coverage,
        }


def fit_readings(
    readings: Readings, request: Request, progress: Progress = lambda done, total: None
) -> WearFit:
    """The life that forecasts these readings best, or the one that the request names."""
    model = checked_model(request)
    try:
        prepared = prepare(readings, request)
        choice = _choice(prepared.sample, model, progress)
        document = _document(choice.life.model_copy(update={"index": prepared.index}))
        life = validate(Life, document, "no usable fit exists")
    except InputError as error:
        raise InputError(f"{readings.source}: {error}") from None
    sample, has_threshold = prepared.sample, request.threshold is not None or request.failed_at_end
    prefix = "members.{}." if life.model == "blend" else ""
    return WearFit(
        life=life,
        log_likelihood=float(choice.members[0].fitted.log_likelihood),
        intervals={
            prefix.format(number) + key: ends
            for number, member in enumerate(choice.members)
            for key, ends in member.fitted.intervals.items()
        },
        model=" & ".join(str(member.model) for member in choice.members),
        why=choice.why,
        usage=_usage(sample) if life.conditions else {},
        environments=prepared.environments,
        notes=(*prepared.notes, *_cautions(life, sample, has_threshold)),
        rejected=readings.rejected,
        has_threshold=has_threshold,
        sample=sample,
        choice=choice,
    )


def checked_model(request: Request) -> Model | None:
    """The model that a sound request names; None for `auto`."""
    for flag, value in (("--threshold", request.threshold), ("--initial", request.initial)):
        if value is not None and not abs(value) <= limits.MAGNITUDE:
            raise InputError(f"{flag}: must be a finite number, not {value}")
    model = None if request.model == "auto" else parse_model(request.model)
    if request.threshold is None and not request.failed_at_end and not (model and model.is_plain):
        raise InputError(
            "give the level at which a part fails with --threshold, or add --failed-at-end if "
            "each history runs to its failure"
        )
    return model


def _choice(sample: Sample, model: Model | None, progress: Progress) -> Choice:
    if model and model.is_plain:
        only = Candidate(model, fit_model(sample, model), None)
        return Choice(only.fitted.life, [only], [only], None, "it was asked for")
    used = [unit for unit in sample.units if unit.ages[-1] > 0]
    sample = sample.of(used[:: math.ceil(len(used) / _MOST_UNITS)])
    if model:
        return choose(sample, model, progress)
    regain = regain_of(sample)
    choice = choose(up_to_failure(lasting_sample(sample, regain)), None, progress)
    return replace(choice, life=choice.life.model_copy(update={"regain": regain}))


def _document(life: WearLife) -> dict[str, Any]:
    """The life as plain data, without the keys that are at their defaults."""
    document = {"model": life.model} | life.model_dump(mode="json", exclude_defaults=True)
    if life.model == "blend":
        document["members"] = [_document(member) for member in life.members]
    return document


def _usage(sample: Sample) -> dict[str, float]:
    spent = np.sum([unit.exposure(len(sample.conditions))[-1] for unit in sample.units], axis=0)
    return dict(zip(sample.conditions, (spent / spent.sum()).tolist(), strict=True))


def _cautions(life: WearLife, sample: Sample, has_threshold: bool) -> list[str]:
    if not has_threshold:
        return ["no --threshold was given, so add `threshold` to the life before using it"]
    notes = []
    if life.regain:
        notes.append("the level springs back at times, so forecasts go by the worst level so far")
    if np.isnan(sample.lives).all():
        notes.append(
            "no unit reached the threshold, so forecasts rest on the curve going on as it is"
        )
    if len(sample.units) < _FEW_UNITS:
        notes.append("so few units say little of how parts differ; fit again when there are more")
    return notes
