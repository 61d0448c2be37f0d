"""From lives to a fitted life."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.choice import MOST_LAWS, Choice, choose_by_skill, choose_laws
from wearplan.models.fitting.lifetime.mixture import fit_mixture, stressed_limits
from wearplan.models.fitting.lifetime.reading import LifetimeData
from wearplan.models.fitting.lifetime.result import LifetimeFit, intervals_of, life_of
from wearplan.models.fitting.lifetime.sample import Lives
from wearplan.models.fitting.lifetime.single import fit_single
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.wording import listed, percent

MODELS = ("auto", "weibull", "weibull_mixture")

_FEW_FAILURES = 10


def fit_lifetimes(
    time: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    stressed: ArrayLike | None = None,
    model: str = "auto",
    laws: int | None = None,
) -> LifetimeFit:
    """Fits a life law to arrays with one value for each life.

    Args:
        time: The age at failure or, where `failed` is false, the age reached so far.
        failed: Default: all failed, or with `upper`, those where it is finite.
        upper: Where finite, the part failed between `time` and this age.
        entry: The age at which the part came under observation (left truncation).
        count: The number of parts that each row stands for.
        stressed: The share of each life spent stressed, from which a mixture learns its limits.
        model: `auto`, `weibull` or `weibull_mixture`.
        laws: The number of laws in the mixture. Default: chosen from the data.

    Raises:
        InputError: A row (counted from 0) is impossible, or the lives have no finite estimate.
    """
    lower = _column("time", time, None)

    def read(name: str, given: ArrayLike | None, usual: float) -> Floats:
        return np.full(len(lower), usual) if given is None else _column(name, given, len(lower))

    flags = read("failed", failed, float(upper is None))
    if len(odd := np.flatnonzero((flags != 0) & (flags != 1))):
        raise InputError(f"row {odd[0]}: failed must be 0 or 1, not {flags[odd[0]]:g}")
    ends = read("upper", upper, np.inf)
    ends = np.where(ends < np.inf, ends, np.where(flags == 1, lower, np.inf))
    shares = None if stressed is None else _column("stressed", stressed, len(lower))
    lives = Lives(lower, ends, read("entry", entry, 0.0), read("count", count, 1.0), shares)
    if faults := lives.faults():
        raise InputError(f"row {min(faults)}: {faults[min(faults)]}")
    return fit_lives(lives, model, laws)


def fit_lifetime_data(data: LifetimeData, model: str, laws: int | None) -> LifetimeFit:
    """The fit of a table's lives, whose notes begin with how the table was read."""
    try:
        fit = fit_lives(data.lives, model, laws)
    except InputError as error:
        raise InputError(f"{data.source}: {error}") from None
    return replace(fit, notes=(*data.notes, *fit.notes))


def fit_lives(lives: Lives, model: str = "auto", laws: int | None = None) -> LifetimeFit:
    """As `fit_lifetimes`, for lives that have no faults."""
    if not lives.count.all():
        lives = lives.take(lives.count > 0)
    choice = _choose(lives, model, laws)
    estimate, notes = choice.estimate, []
    cuts: tuple[float, ...] = ()
    if len(estimate.parameters) > 1 and lives.stressed is not None:
        cuts, agreement = stressed_limits(lives, estimate) or ((), 0.0)
        notes.append(
            f"a stressed share limit of {listed([percent(cut) for cut in cuts])} puts "
            f"{percent(agreement)} of the failures on the side of their law"
            if cuts
            else "the stressed share does not tell the laws apart, so no limit is set"
        )
    if lives.failures < _FEW_FAILURES:
        notes.append(f"with only {lives.failures:g} failure(s), the intervals are rough")
    return LifetimeFit(
        life=life_of(estimate, cuts),
        log_likelihood=estimate.log_likelihood,
        intervals=intervals_of(estimate, lives.failures),
        units=float(lives.count.sum()),
        failures=lives.failures,
        why=choice.why,
        estimate=estimate,
        notes=tuple(notes),
        candidates=choice.candidates,
    )


def _choose(lives: Lives, model: str, laws: int | None) -> Choice:
    if model not in MODELS:
        raise InputError(f"model: {model!r} is no model for lifetimes{suggest(model, MODELS)}")
    if laws is not None and laws not in range(1, 2 if model == "weibull" else MOST_LAWS + 1):
        raise InputError(f"laws: must be 1 for weibull, or 1 to {MOST_LAWS} for a mixture")
    single = fit_single(lives)
    if model == "weibull" or laws == 1:
        return Choice(single, "one law was asked for")
    if laws is None:
        return (choose_by_skill if model == "auto" else choose_laws)(lives, single)
    if mixture := fit_mixture(lives, laws, single):
        return Choice(mixture, f"{laws} laws were asked for")
    return Choice(single, f"a mixture of {laws} has no sound maximum here, so one law is given")


def _column(name: str, given: ArrayLike, length: int | None) -> Floats:
    try:
        column = np.ascontiguousarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must hold only numbers") from None
    if column.ndim != 1 or length not in (None, len(column)):
        raise InputError(f"{name}: must be a flat sequence with one value for each life")
    return column
