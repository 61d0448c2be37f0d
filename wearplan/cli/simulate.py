"""`wearplan simulate`: what each policy would cost on this fleet."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.output import AsJson, console, print_json, progress, table
from wearplan.schema.wording import number, percent

if TYPE_CHECKING:
    from wearplan.evaluation.simulation import Result
    from wearplan.schema.fleet import Fleet

_COMPARE = "Compare promises and information"
_PLOT_FORMATS = (".png", ".svg", ".pdf")


def _several(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar, rich_help_panel=_COMPARE, show_default=False)


def simulate(
    fleet: Annotated[Path, typer.Argument(help="The fleet file.", show_default=False)],
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="corrective, individual, mfop or wearplan; several with commas. Default: all.",
            metavar="P",
        ),
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(help="The clock at which service ends. Default: end_of_service.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Lives of each asset. Default: 200; 50 in a sweep.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same results.")] = 0,
    asset: Annotated[
        list[str] | None, typer.Option(help="Simulate only this asset.", metavar="ID")
    ] = None,
    sweep: Annotated[
        bool,
        typer.Option(
            "--sweep",
            help="Try a grid of promises, by default under mfop.",
            rich_help_panel=_COMPARE,
        ),
    ] = False,
    length: Annotated[list[str] | None, _several("MFOP lengths, such as 10000,20000.", "L")] = None,
    confidence: Annotated[list[str] | None, _several("Confidences, such as 0.9,0.99.", "C")] = None,
    information: Annotated[
        list[str] | None,
        _several("What is known of wear parts: age, usage, wear (default), or all.", "I"),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the costs in this PNG, SVG or PDF.")
    ] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, max=256, help="Default: one for each core.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run maintenance policies against simulated wear, usage and failures."""
    from wearplan.evaluation import simulation
    from wearplan.files import read_fleet

    _check_plot(plot)
    chosen = _narrowed(read_fleet(fleet), asset or [])
    lengths, confidences = _numbers("--length", length), _numbers("--confidence", confidence)
    if sweep:
        usual_lengths, usual_confidences = simulation.sweep_grid(chosen)
        lengths, confidences = lengths or usual_lengths, confidences or usual_confidences
    policies = _words(policy) or (["mfop"] if sweep else ["all"])
    variants = simulation.variants_of(chosen, policies, _words(information), lengths, confidences)
    with progress("Simulating") as report:
        results = simulation.simulate(
            chosen,
            variants,
            horizon=horizon,
            runs=runs or (50 if sweep else 200),
            seed=seed,
            processes=processes,
            report=report,
        )
    unit = "/".join(dict.fromkeys(each.unit for each in chosen.types.values()))
    if as_json:
        cheapest = min(results, key=lambda result: result.cost).model_dump()
        print_json(
            cheapest | {"results": [each.model_dump() for each in results]}
            if len(results) > 1
            else cheapest
        )
    else:
        _print(results, unit)
    if plot:
        from wearplan.evaluation.simulation.plot import plot_results

        plot_results(results, unit, plot)


def _check_plot(plot: Path | None) -> None:
    """Before the runs, which may take minutes."""
    from wearplan.schema.errors import InputError

    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot: {plot} must end in one of {', '.join(_PLOT_FORMATS)}")
    if plot and not plot.parent.is_dir():
        raise InputError(f"--plot: there is no folder {plot.parent}")


def _narrowed(fleet: "Fleet", names: list[str]) -> "Fleet":
    """The fleet with only these assets, or all, and only the types that they have."""
    from wearplan.schema.errors import InputError, suggest

    for name in names:
        if name not in fleet.assets:
            raise InputError(f"--asset: unknown asset '{name}'{suggest(name, fleet.assets)}")
    assets = {name: fleet.assets[name] for name in names} or fleet.assets
    types = {each.type: fleet.types[each.type] for each in assets.values()} or fleet.types
    return fleet.model_copy(update={"assets": assets, "types": types, "default_type": None})


def _words(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or [] for word in value.split(",")]


def _numbers(option: str, values: list[str] | None) -> list[float]:
    from wearplan.schema.errors import InputError

    try:
        return [float(word) for word in _words(values)]
    except ValueError:
        raise InputError(
            f"{option}: must be numbers with commas between them, not '{','.join(values or [])}'"
        ) from None


def _print(results: list["Result"], unit: str) -> None:
    out = console()
    labels = [_label(result, results, unit) for result in results]
    out.print(f"Means per asset over {results[0].runs:,} runs, with ± one standard error.\n")
    headings = (
        "policy",
        ">cost",
        ">above cheapest",
        ">failures",
        ">visits",
        ">promised",
        ">survived",
    )
    out.print(
        table(headings, [(label, *_outcomes(r)) for label, r in zip(labels, results, strict=True)])
    )
    best, label = min(zip(results, labels, strict=True), key=lambda pair: pair[0].cost)
    items = [
        item
        for item in best.breakdown.model_dump()
        if any(getattr(r.breakdown, item) for r in results)
    ]
    shown = list(zip(labels, results, strict=True)) if len(results) <= 8 else [(label, best)]
    rows = [(name, *(number(getattr(r.breakdown, item)) for item in items)) for name, r in shown]
    out.print()
    out.print(table(("cost of", *(f">{item}" for item in items)), rows))
    if len(results) > 1:
        close = sum(r.extra_cost <= 2 * (r.extra_cost_error or r.extra_cost) for r in results) - 1
        doubt = f" More runs are needed to tell it from {close} of the others." * bool(close)
        out.print(f"\nCheapest: {label}.{doubt}")


def _label(result: "Result", results: list["Result"], unit: str) -> str:
    words = [result.policy]
    if any(each.information != "wear" for each in results):
        words.append(f"knowing {result.information}")
    if result.length:
        words.append(f"{number(result.length)} {unit}")
    if result.confidence:
        words.append(f"at {result.confidence:g}")
    return " ".join(words)


def _outcomes(result: "Result") -> tuple[str, ...]:
    promises = result.promises
    return (
        _estimate(result.cost, result.standard_error),
        _estimate(result.extra_cost, result.extra_cost_error) if result.extra_cost else "",
        f"{result.failures:,.3f}",
        f"{result.visits:,.2f}",
        percent(promises.promised / promises.periods) if promises else "",
        percent(promises.survived / promises.promised) if promises and promises.promised else "",
    )


def _estimate(value: float, error: float | None) -> str:
    return number(value) + ("" if error is None else f" ± {number(float(f'{error:.2g}'))}")
