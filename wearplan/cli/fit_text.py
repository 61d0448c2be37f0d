"""A fitted life as people read it: the reasons, the estimates, and lines for the fleet file."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from rich.table import Table

from wearplan.cli.fleet_text import as_yaml
from wearplan.cli.output import console, table
from wearplan.schema.wording import number, percent

if TYPE_CHECKING:
    from wearplan.models.fitting.lifetime import LifetimeFit
    from wearplan.models.fitting.wear import WearFit


def show_lifetime_fit(fit: "LifetimeFit") -> None:
    """Prints a Weibull law or a mixture."""
    screen, life = console(), fit.to_dict()["life"]
    laws = len(life.get("laws", [life]))
    name = "One Weibull law" if laws == 1 else f"A mixture of {laws} Weibull laws"
    screen.print(f"{name}, from {number(fit.units)} lives with {number(fit.failures)} failures.")
    screen.print(f"Why: {fit.why}.\n")
    _show_estimates(
        ((_law_label(path), _at_path(life, path), ends) for path, ends in fit.intervals.items()),
        fit.log_likelihood,
    )
    _show_life(life, fit.notes, digits=6)


def show_wear_fit(fit: "WearFit") -> None:
    """Prints a wear model, beside the others that were tried."""
    screen, report = console(), fit.to_dict()
    counts = f"{number(report['readings'])} readings of {number(report['units'])} units"
    name = f"A blend of {fit.model}" if fit.life.model == "blend" else fit.model
    screen.print(f"{name}, from {counts}.\nWhy: {fit.why}.\n")
    if len(report["candidates"]) > 1:
        screen.print(_candidates_table(report["candidates"]), "")
    life = fit.life.model_dump()
    _show_estimates(
        ((path, _at_path(life, path), ends) for path, ends in fit.intervals.items()),
        fit.log_likelihood,
    )
    if (outcome := fit.choice.outcome) is not None:
        screen.print(
            f"Intervals are scaled by {fit.life.widen:g} for the error of the fit, and then "
            f"held {percent(outcome.coverage)} of the truths."
        )
    # An index takes small differences of large readings, so it needs more digits.
    _show_life(report["life"], fit.notes, digits=10 if fit.life.index else 6)
    if of_type := {key: report[key] for key in report if key in ("usage", "environments")}:
        print("\nFor its type:\n\n" + as_yaml(of_type), end="")


def _candidates_table(candidates: list[dict[str, Any]]) -> Table:
    rows = (
        (
            each["model"],
            f"{each['loss']:.4f}",
            percent(each["error"]),
            percent(each["coverage"]),
            "chosen" if each["chosen"] else "",
        )
        for each in sorted(candidates, key=lambda each: each["loss"])
    )
    return table(["model", ">loss", ">median miss", ">in 90% interval", ""], rows)


def _show_estimates(
    estimates: Iterable[tuple[str, float, tuple[float, float]]], log_likelihood: float
) -> None:
    rows = (
        (label, number(value), f"{number(low)} to {number(high)}")
        for label, value, (low, high) in estimates
    )
    console().print(table(["parameter", ">estimate", ">90% interval"], rows))
    console().print(f"\nLog-likelihood: {log_likelihood:.4f}")


def _show_life(life: dict[str, Any], notes: Iterable[str], digits: int) -> None:
    for note in notes:
        console().print(f"Note: {note}.")
    print("\nFor the component in the fleet file:\n\n" + as_yaml({"life": life}, digits), end="")


def _law_label(path: str) -> str:
    """`laws.0.scale` as `law 1 scale`."""
    *within, key = path.split(".")
    return f"law {int(within[-1]) + 1} {key}" if within else key


def _at_path(document: Any, path: str) -> Any:
    """The value at a dotted path. A condition's name may itself hold dots."""
    if not path:
        return document
    if isinstance(document, list | tuple):
        document = {str(index): item for index, item in enumerate(document)}
    key = max((key for key in document if f"{path}.".startswith(f"{key}.")), key=len)
    return _at_path(document[key], path[len(key) + 1 :])
