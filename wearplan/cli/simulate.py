"""`wearplan simulate`: what each policy would cost on this fleet."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearplan.cli.options import Plot
from wearplan.cli.output import AsJson, print_json, progress
from wearplan.cli.simulate_table import show_results

if TYPE_CHECKING:
    from wearplan.evaluation.simulation import Result
    from wearplan.schema.fleet import Fleet

_COMPARE = "Compare promises and information"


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
    plot: Plot = None,
    processes: Annotated[
        int | None, typer.Option(min=1, max=256, help="Default: one for each core.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run maintenance policies against simulated wear, usage and failures."""
    from wearplan.evaluation import simulation
    from wearplan.files import read_fleet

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
        print_json(_figures(results))
    else:
        show_results(results, unit)
    if plot:
        from wearplan.evaluation.simulation.plot import plot_results

        plot_results(results, unit, plot)


def _figures(results: list["Result"]) -> dict[str, Any]:
    """The cheapest result, with all of them under `results` if there are several."""
    cheapest = min(results, key=lambda result: result.cost).model_dump()
    if len(results) == 1:
        return cheapest
    return cheapest | {"results": [each.model_dump() for each in results]}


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
