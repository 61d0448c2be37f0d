"""`wearplan fit` on lifetimes."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from wearplan.cli.output import console, print_json, warn
from wearplan.cli.output import table as plain_table

if TYPE_CHECKING:
    from wearplan.files import Table
    from wearplan.models.fitting.lifetime import LifetimeFit


def is_lifetime_data(table: "Table", model: str) -> bool:
    """Whether `fit` should take the table as lifetimes, as against histories of wear."""
    from wearplan.models.fitting.lifetime import holds_lifetimes

    return model.startswith("weibull") or (model == "auto" and holds_lifetimes(table))


def fit_lifetimes(
    table: "Table",
    *,
    model: str = "auto",
    laws: int | None = None,
    failed_at_end: bool = False,
    plot: Path | None = None,
    as_json: bool = False,
) -> None:
    """Prints the fit, and exits with status 1 if some rows were left out."""
    from wearplan.models.fitting.lifetime import fit_lives, read_lives
    from wearplan.schema.errors import InputError

    data = read_lives(table, failed_at_end)
    for problem in data.rejected:
        warn(str(problem))
    try:
        fit = fit_lives(data.lives, model, laws)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    fit = replace(fit, notes=(*data.notes, *fit.notes))
    if plot:
        from wearplan.models.fitting.lifetime.plot import draw

        draw(data.lives, fit, plot)
    if as_json:
        print_json(fit.to_dict())
    else:
        _show(fit)
    if data.rejected:
        raise typer.Exit(1)


def _show(fit: "LifetimeFit") -> None:
    from wearplan.cli.fleet_text import as_yaml
    from wearplan.schema.wording import number

    screen, life = console(), fit.to_dict()["life"]
    laws = life.get("laws", [life])
    name = "One Weibull law" if len(laws) == 1 else f"A mixture of {len(laws)} Weibull laws"
    screen.print(f"{name}, from {number(fit.units)} lives with {number(fit.failures)} failures.")
    screen.print(f"Why: {fit.why}.\n")
    rows = []
    for path, (low, high) in fit.intervals.items():
        *within, key = path.split(".")
        index = int(within[-1]) if within else 0
        label = f"law {index + 1} {key}" if within else key
        rows.append((label, number(laws[index][key]), f"{number(low)} to {number(high)}"))
    screen.print(plain_table(["parameter", ">estimate", ">90% interval"], rows))
    screen.print(f"\nLog-likelihood: {fit.log_likelihood:.4f}")
    for note in fit.notes:
        screen.print(f"Note: {note}.")
    print("\nFor the component in the fleet file:\n\n" + as_yaml({"life": life}), end="")
