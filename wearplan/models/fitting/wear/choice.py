"""`auto`: tries models on units left out, and blends those that the data cannot tell apart."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearplan.models.fitting.wear.estimation import Fitted
from wearplan.models.fitting.wear.models import CURVES, Model, fit_model
from wearplan.models.fitting.wear.sample import Sample
from wearplan.models.fitting.wear.trials import Outcome, left_out, trials_of, widening
from wearplan.models.lives.wear.beliefs import averaged
from wearplan.models.lives.wear.forecasts import widened
from wearplan.schema.errors import InputError
from wearplan.schema.wear import BlendLife, SingleLife, WearLife
from wearplan.schema.wording import listed, number, percent

Progress = Callable[[int, int], None]

# Over the root of the number of units scored: the share of loss that a further option or member
# must save, and the share by which a model may trail the best and still join the blend.
_WORTH_AN_OPTION, _WORTH_BLENDING = 0.3, 2.0
_UNITS_TO_TRUST = 30
_USUAL_COUNT = 12
_STEADY = Model("wiener", ("rate", "noise"))


@dataclass(frozen=True)
class Candidate:
    """A fitted model, and its forecasts for units left out if there are enough units."""

    model: Model
    fitted: Fitted
    outcome: Outcome | None

    @cached_property
    def loss(self) -> float:
        """Once its intervals are calibrated. With nothing left out, by Akaike's criterion."""
        if self.outcome is None:
            return len(self.fitted.intervals) - self.fitted.log_likelihood
        return _calibrated(self.outcome).loss


@dataclass(frozen=True, slots=True)
class Choice:
    """The life to use, the candidates that it is made of, and all that were tried."""

    life: WearLife
    members: list[Candidate]
    tried: list[Candidate]
    outcome: Outcome | None
    why: str


def choose(sample: Sample, asked: Model | None, progress: Progress) -> Choice:
    """The model asked for, or the best. Either way its intervals are calibrated."""
    trials = trials_of(sample) if len(sample.units) > 1 else []
    tried: list[Candidate] = []
    problems = []
    for model, guide in [(asked, None)] if asked else _models(sample, tried):
        progress(len(tried), max(_USUAL_COUNT, len(tried) + 1))
        try:
            fitted = fit_model(sample, model, guide)
            tried.append(
                Candidate(model, fitted, left_out(fitted, sample, trials) if trials else None)
            )
        except InputError as error:
            problems.append(error)
    if not tried:
        raise problems[0]

    members = _members(tried)
    outcome = _blended(members) if trials else None
    widen = round(widening(outcome, len(sample.units)), 3)
    why = _why(members, tried, outcome, asked is not None)
    if outcome:
        outcome = replace(outcome, tables=widened(outcome.tables, widen))
    return Choice(_life(members, widen), members, tried, outcome, why)


def _models(sample: Sample, tried: list[Candidate]) -> Iterator[tuple[Model, SingleLife | None]]:
    """Each model to try, and its guide. Later ones take the curve that did best in `tried`."""
    if sample.failed_at_end:
        yield from ((Model("trends", modes), None) for modes in ((), ("2",), ("4",)))
    if sample.units[0].further.shape[1]:
        yield Model("path"), None
        return
    yield _STEADY, None
    yield from ((_STEADY.plus(curve), None) for curve in CURVES)
    by_curve = {each.model.options[2:]: each for each in tried if each.model.kind == "wiener"}
    curve = min(by_curve.values(), key=_charged).model.options[2:]

    noise = () if sample.only_rises else ("noise",)
    yield Model("gamma", noise), None
    yield Model("gamma", ("rate", *noise, *curve)), None
    if curve and curve != ("level",):
        yield Model("gamma", ("speed", *noise, *curve)), None
    yield _STEADY.plus("wander", "recovery", *curve), None
    if not sample.conditions:
        processes = [each for each in tried if each.model.kind != "trends"]
        yield Model("path"), min(processes, key=lambda each: each.loss).fitted.life
        if ("level",) in by_curve:
            yield Model("path", ("level",)), by_curve["level",].fitted.life


def _charged(candidate: Candidate) -> float:
    """The loss, once each option has been charged for what it can gain by chance."""
    if candidate.outcome is None:
        return candidate.loss
    return candidate.loss * _charge(candidate.outcome.unit_count) ** len(candidate.model.options)


def _charge(units: int) -> float:
    return 1 + _WORTH_AN_OPTION / math.sqrt(units)


def _members(tried: list[Candidate]) -> list[Candidate]:
    """The best of each family that comes near the best of all.

    A few units cannot tell those apart, so all are blended. Many units must favour the blend.
    """
    families: dict[tuple[str, bool], list[Candidate]] = {}
    for each in tried:
        families.setdefault((each.model.kind, "wander" in each.model.options), []).append(each)
    best, *rivals = sorted((min(each, key=_charged) for each in families.values()), key=_charged)
    if best.outcome is None:
        return [best]
    count = best.outcome.unit_count
    limit = min(each.loss for each in (best, *rivals)) * (1 + _WORTH_BLENDING / math.sqrt(count))
    members = [best, *(each for each in rivals if each.loss <= limit)]
    if count < _UNITS_TO_TRUST:
        return members
    blends = [members[:size] for size in range(1, len(members) + 1)]
    return min(
        blends, key=lambda each: _calibrated(_blended(each)).loss * _charge(count) ** len(each)
    )


def _blended(members: list[Candidate]) -> Outcome:
    outcomes = [each.outcome for each in members if each.outcome]
    return replace(outcomes[0], tables=averaged([outcome.tables for outcome in outcomes]))


def _calibrated(outcome: Outcome) -> Outcome:
    return replace(outcome, tables=widened(outcome.tables, widening(outcome, np.inf)))


def _life(members: list[Candidate], widen: float) -> WearLife:
    first, *others = (each.fitted.life for each in members)
    if not others:
        return first.model_copy(update={"widen": widen})
    return BlendLife.model_construct(
        threshold=first.threshold,
        initial=first.initial,
        noise=first.noise,
        widen=widen,
        members=(first, *others),
    )


def _why(
    members: list[Candidate], tried: list[Candidate], outcome: Outcome | None, asked: bool
) -> str:
    if asked:
        return "it was asked for"
    if outcome is None:
        return f"no unit could be left out, and of {len(tried)} models it fits the readings best"
    scored = (
        f"on {number(outcome.unit_count)} units left out of the fit, its median missed by "
        f"{percent(outcome.error)} of life"
    )
    if len(members) == 1:
        return f"none of {len(tried)} models tried forecast clearly better; {scored}"
    names = listed([str(each.model) for each in members])
    return f"of {len(tried)} models tried, {names} forecast about equally well; {scored}"
