"""Prices the strategy that the file names, or all of them side by side."""

from dataclasses import replace
from typing import Any

from wearplan.schema.errors import validate
from wearplan.schema.fleet import AssetType
from wearplan.schema.lifetime import WeibullLife
from wearplan.schema.wording import listed, number
from wearplan.studies.result import Chart, StudyResult, Table
from wearplan.studies.stationary.accounts import System, require_small, system_of
from wearplan.studies.stationary.fixed_cycles import individual, replace_all
from wearplan.studies.stationary.inputs import RULES, Stationary
from wearplan.studies.stationary.rolling import rolling_horizon
from wearplan.studies.stationary.rules import best_rule, require_tractable
from wearplan.studies.stationary.strategy import Strategy


def stationary_grouping(document: dict[str, Any]) -> StudyResult:
    """The cheapest of the strategies asked for, with the parameters that make it so."""
    study: Stationary = validate(Stationary, document)
    system = system_of(study.type)
    names: list[str] = [study.strategy]
    if study.strategy == "compare":
        names = ["individual", "replace_all", *(RULES if study.has_rule else ()), "rolling_horizon"]
    for name in names:
        if name in RULES:
            require_tractable(study, system, name)
        elif name == "rolling_horizon":
            require_small(system)
    priced = [_price(study, system, name) for name in names]
    best = min(priced, key=lambda each: each.figures["cost_rate"])
    figures = {"strategy": best.name} | best.figures
    rate = f"{number(best.figures['cost_rate'])} ({best.advice})"
    answer = f"Strategy {best.name} has a cost rate of {rate}."
    tables, chart = (_table(priced), *best.tables), best.chart
    if len(priced) > 1:
        figures["strategies"] = {each.name: each.figures for each in priced}
        answer = f"Strategy {best.name} is the cheapest, with a cost rate of {rate}."
        tables, chart = tables[:1], _side_by_side(priced, best)
    return StudyResult(answer, figures, tables, _left_out(study), lambda: chart)


def _price(study: Stationary, system: System, name: str) -> Strategy:
    definition = _on_equal_terms(study.type, system, timed_repairs=name != "rolling_horizon")
    match name:
        case "individual":
            return individual(definition, system)
        case "replace_all":
            return replace_all(definition, system)
        case "rolling_horizon":
            planned = rolling_horizon(definition, system, study.visits)
            return planned or individual(definition, system)._replace(
                name=name, advice="run to failure"
            )
    return best_rule(study, system, name)


def _on_equal_terms(definition: AssetType, system: System, timed_repairs: bool) -> AssetType:
    """The type for the planner, less the promises and limits that no other strategy keeps."""
    components = {}
    for name, scale, shape in zip(definition.active, system.scale, system.shape, strict=True):
        part = definition.components[name]
        changes = {
            "life": WeibullLife(scale=float(scale), shape=float(shape)),
            "corrective_duration": part.repair_duration * timed_repairs,
            "max_age": None,
            "observed": True,
        }
        components[name] = part.model_copy(update=changes)
    kept = ("unit", "duration_unit", "structure", "cut_sets", "crews", "costs")
    shared = {key: getattr(definition, key) for key in kept}
    return AssetType(**shared, repair="minimal", components=components)


def _left_out(study: Stationary) -> tuple[str, ...]:
    """What the file says that the strategies do not follow."""
    definition, parts = study.type, study.type.components.values()
    simulated = study.strategy not in ("individual", "replace_all")
    present = {
        "repair: replace": definition.repair == "replace",
        "mfop": definition.mfop is not None,
        "end_of_service": definition.end_of_service is not None,
        "max_age": any(part.max_age for part in parts),
        "corrective_duration": simulated and any(part.repair_duration for part in parts),
    }
    if not (ignored := [key for key, given in present.items() if given]):
        return ()
    return (
        f"ignoring {listed(ignored)}: here failures get a minimal repair, and only cost counts",
    )


def _table(priced: list[Strategy]) -> Table:
    def rate(figures: dict[str, Any]) -> str:
        error = figures.get("standard_error")
        return number(figures["cost_rate"]) + (f" +/- {error:.2g}" if error else "")

    rows: list[tuple[str, ...]] = [(each.name, rate(each.figures), each.advice) for each in priced]
    return Table(("strategy", "cost rate", "rule"), rows)


def _side_by_side(priced: list[Strategy], best: Strategy) -> Chart:
    """A curve for each strategy that has an interval, and a level for each of the others."""
    periodic = [each for each in priced if "interval" in each.figures]
    others = [each for each in priced if "interval" not in each.figures]
    return replace(
        periodic[0].chart,
        curves={name: curve for each in periodic for name, curve in each.chart.curves.items()},
        levels={each.name: each.figures["cost_rate"] for each in others},
        chosen=best.chart.chosen if "interval" in best.figures else None,
    )
