"""A simulation's results as people read them."""

from typing import TYPE_CHECKING

from rich.table import Table

from wearplan.cli.output import console, table
from wearplan.schema.wording import number, percent

if TYPE_CHECKING:
    from wearplan.evaluation.simulation import Result

_HEADINGS = ("policy", ">cost", ">above cheapest", ">failures", ">visits", ">promised", ">survived")
_MOST_BROKEN_DOWN = 8


def show_results(results: list["Result"], unit: str) -> None:
    """Prints each variant's outcomes, where its cost went, and which is the cheapest."""
    screen = console()
    names_levels = any(result.information != "wear" for result in results)
    labelled = [(_label(result, unit, names_levels), result) for result in results]
    cheapest = min(labelled, key=lambda pair: pair[1].cost)
    screen.print(f"Means per asset over {results[0].runs:,} runs, with ± one standard error.\n")
    screen.print(table(_HEADINGS, [(label, *_outcomes(result)) for label, result in labelled]))
    screen.print()
    screen.print(_breakdown(results, labelled if len(results) <= _MOST_BROKEN_DOWN else [cheapest]))
    if len(results) > 1:
        rivals = sum(map(_may_be_cheapest, results)) - 1
        doubt = f" More runs are needed to tell it from {rivals} of the others." if rivals else ""
        screen.print(f"\nCheapest: {cheapest[0]}.{doubt}")


def _label(result: "Result", unit: str, with_level: bool) -> str:
    words = [result.policy]
    if with_level:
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


def _breakdown(results: list["Result"], shown: list[tuple[str, "Result"]]) -> Table:
    """A row for each that is `shown`, and a column for each item on which any result spends."""
    spent = [result.breakdown.model_dump() for result in results]
    items = [item for item in spent[0] if any(each[item] for each in spent)]
    rows = (
        (label, *(number(getattr(result.breakdown, item)) for item in items))
        for label, result in shown
    )
    return table(("cost of", *(f">{item}" for item in items)), rows)


def _may_be_cheapest(result: "Result") -> bool:
    """Within two standard errors of the cheapest, or with no error to judge by."""
    return not result.extra_cost_error or result.extra_cost <= 2 * result.extra_cost_error
