"""The redundancy problems by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from wearplan.schema.errors import InputError, validate
from wearplan.studies.catalogue import chosen
from wearplan.studies.redundancy.designs import best_design, evaluate, pareto
from wearplan.studies.redundancy.inputs import Catalogue, FreeRates
from wearplan.studies.redundancy.rates import best_rates
from wearplan.studies.result import StudyResult


class _Problem(NamedTuple):
    shape: type[Catalogue | FreeRates]
    solve: Callable[[Any], StudyResult]
    needs: str | None = None


_PROBLEMS = {
    "evaluate": _Problem(Catalogue, evaluate, "design"),
    "cheapest": _Problem(Catalogue, best_design, "min_availability"),
    "most_available": _Problem(Catalogue, best_design, "budget"),
    "pareto": _Problem(Catalogue, pareto),
    "cheapest_rates": _Problem(FreeRates, best_rates, "min_availability"),
    "most_available_rates": _Problem(FreeRates, best_rates, "budget"),
}
_USED_ONLY_BY = {"design": "evaluate", "reference": "pareto"}


def redundancy(document: dict[str, Any]) -> StudyResult:
    """Solves the problem that the document's `problem` key names."""
    name = chosen(document, "problem", _PROBLEMS)
    problem = _PROBLEMS[name]
    study = validate(problem.shape, document)
    if problem.needs and getattr(study, problem.needs) is None:
        raise InputError(f"{problem.needs}: is missing, and the problem '{name}' needs it")
    unused = tuple(
        f"{key} is ignored, as only the problem '{user}' uses it"
        for key, user in _USED_ONLY_BY.items()
        if document.get(key) and name != user
    )
    return replace(problem.solve(study), warnings=unused)
