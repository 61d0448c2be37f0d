"""`wearplan check`: validates a fleet file and shows what it implies."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearplan.cli.output import AsJson, console, print_json, table
from wearplan.schema.wording import listed, number, percent

if TYPE_CHECKING:
    from wearplan.schema.fleet import AssetType


def check(
    fleet: Annotated[Path, typer.Argument(help="The fleet file, YAML or JSON.")],
    as_json: AsJson = False,
) -> None:
    """Validate a fleet file, and show its critical components and mean lives."""
    from wearplan.files import read_fleet
    from wearplan.schema.errors import InputError

    found = read_fleet(fleet)
    counts = Counter(asset.type for asset in found.assets.values())
    types = {}
    for name, definition in found.types.items():
        try:
            types[name] = {"assets": counts[name], **_summary(definition)}
        except InputError as error:
            raise InputError(f"{fleet}: types.{name}: {error}") from None
    if as_json:
        print_json({"valid": True, "assets": len(found.assets), "types": types})
        return
    print(f"{fleet} is valid: {_count(len(types), 'type')}, {_count(len(found.assets), 'asset')}.")
    for name, summary in types.items():
        _show(name, summary)


def _summary(definition: "AssetType") -> dict[str, Any]:
    import numpy as np

    from wearplan.decision.structure import compile_structure
    from wearplan.models.assess.usage import fleet_mix, mix_for
    from wearplan.models.lives import forecast_new, mean_life

    structure, mix = compile_structure(definition), fleet_mix(definition)
    lives = {name: each.life for name, each in definition.components.items()}
    importance = dict(zip(structure.names, structure.importance.tolist(), strict=True))
    critical = structure.named(structure.critical)
    promise = None
    if definition.mfop:
        period = np.array([definition.mfop.length])
        active = (lives[name] for name in structure.names)
        forecasts = [forecast_new(life, mix_for(life, mix)) for life in active]
        chance = structure.reliability(np.array([each.sf(period)[0] for each in forecasts]))
        promise = definition.mfop.model_dump() | {"mfops_when_new": chance}
    return {
        "unit": definition.unit,
        "critical": critical,
        "mfop": promise,
        "components": {
            name: {
                "model": life.model,
                "mean_life": mean_life(life, mix_for(life, mix)),
                "critical": name in critical,
                "idle": name not in importance,
                "importance": importance.get(name, 0.0),
            }
            for name, life in lives.items()
        },
    }


def _show(name: str, summary: dict[str, Any]) -> None:
    unit, screen = summary["unit"], console()
    headings = ["Component", "Life model", f">Mean life ({unit})", "Role", ">Importance"]
    rows = (
        [key, part["model"], number(part["mean_life"]), _role(part), f"{part['importance']:.3g}"]
        for key, part in summary["components"].items()
    )
    screen.print(f"\n{name}: {_count(summary['assets'], 'asset')}", style="bold")
    screen.print(table(headings, rows))
    if summary["critical"]:
        screen.print(f"Critical, as each stops it alone: {listed(summary['critical'], most=20)}.")
    else:
        screen.print("No component is critical: no single failure stops it.")
    if promise := summary["mfop"]:
        chance, promised = promise["mfops_when_new"], promise["confidence"]
        screen.print(
            f"When new, it has a {percent(chance)} chance of working through "
            f"{number(promise['length'])} {unit}, against {percent(promised)} promised."
        )
        if chance <= promised:
            advice = "Even a new asset breaks this promise: shorten it, or lower its confidence."
            screen.print(advice, style="yellow")


def _role(part: dict[str, Any]) -> str:
    if part["idle"]:
        return "idle: not in the structure"
    return "critical" if part["critical"] else "redundant"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
