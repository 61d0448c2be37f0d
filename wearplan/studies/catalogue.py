"""The studies by name. Each one's numerics are imported only when it is run."""

import math
from collections.abc import Mapping
from importlib import import_module, resources
from typing import Any, NamedTuple

from wearplan.schema.errors import InputError, suggest
from wearplan.studies.result import StudyResult, too_extreme


class Study(NamedTuple):
    """The module whose function of the study's name solves it, and what it decides."""

    module: str
    question: str


STUDIES = {
    "age_replacement": Study("policies.age", "At what age to renew a part that has not failed"),
    "block_replacement": Study("policies.periodic", "How often to renew, whatever the age"),
    "minimal_repair": Study("policies.periodic", "How often to renew, if failures are patched"),
    "imperfect_maintenance": Study("policies.periodic", "How often to make visits that half work"),
    "imperfect_repair": Study("policies.age", "At what age to renew, if only some repairs renew"),
    "quasi_renewal": Study("policies.quasi_renewal", "How many repairs before periodic visits"),
    "semi_markov_age": Study("policies.semi_markov", "When to stop a unit that wears in stages"),
    "markov_inspection": Study("policies.inspection", "When to inspect, and what finding stops it"),
    "stationary_grouping": Study("stationary.strategies", "Which rule groups a system's work best"),
    "redundancy": Study("redundancy.problems", "How many units and repair crews, of which type"),
}


def run_study(document: Mapping[str, Any]) -> StudyResult:
    """Solves the study that the document's `study` key names. Raises `InputError` if it cannot."""
    import numpy as np

    if not isinstance(document, Mapping):
        raise InputError("a study must be a mapping of keys to values")
    name = chosen(document, "study", STUDIES)
    solve = getattr(import_module(f"wearplan.studies.{STUDIES[name].module}"), name)
    # Scans run far into the tails, where an overflow only means "not here".
    with np.errstate(all="ignore"):
        result: StudyResult = solve(dict(document))
    for key, value in result.figures.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise too_extreme(key)
    return result


def example(name: str) -> str:
    """A commented YAML file for the study of that name."""
    known = chosen({"example": name}, "example", STUDIES)
    return (resources.files("wearplan.studies") / "examples" / f"{known}.yaml").read_text("utf-8")


def chosen(document: Mapping[str, Any], key: str, choices: Mapping[str, object]) -> str:
    """The value of the key that says which kind of document this is."""
    if key not in document:
        raise InputError(f"{key}: is missing; expected one of {', '.join(choices)}")
    name = document[key]
    if not isinstance(name, str):
        raise InputError(f"{key}: must be one of {', '.join(choices)}")
    if name not in choices:
        raise InputError(f"{key}: {name[:40]!r} is not known{suggest(name, choices)}")
    return name
