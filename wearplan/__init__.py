"""From a sensor reading to a costed, explained workshop plan, live.

The names in `__all__` are the whole public Python API. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearplan.api import Fleet, InputError, Plan, fit, load_fleet, plan, simulate, study

__all__ = ["Fleet", "InputError", "Plan", "fit", "load_fleet", "plan", "simulate", "study"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("wearplan.api"), name)
    raise AttributeError(f"module 'wearplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
