"""Small fleets and events for tests."""

from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.events import to_event
from wearplan.schema.fleet import Fleet

WORN = {
    "model": "gamma",
    "threshold": 12,
    "conditions": {
        "normal": {"shape_rate": 7e-4, "rate": 20},
        "stressed": {"shape_rate": 1.4e-3, "rate": 20},
    },
}
AGED = {"model": "weibull", "scale": 300_000, "shape": 5}


def van(**changes):
    """The document of a fleet of one van: a worn belt in series with two redundant pumps."""
    definition = {
        "unit": "km",
        "duration_unit": "h",
        "structure": "belt & (pump | spare)",
        "costs": {"setup": 100, "corrective_setup": 100, "unplanned_stop": 2000},
        "mfop": {"length": 20_000, "confidence": 0.95},
        "usage": {"normal": 0.7, "stressed": 0.3},
        "components": {
            "belt": {"life": WORN, "preventive_cost": 400},
            "pump": {"life": AGED, "preventive_cost": 300},
            "spare": {"life": AGED, "preventive_cost": 300},
        },
    }
    return {"types": {"van": definition | changes}, "assets": {"V": {"type": "van"}}}


VAN = Fleet.model_validate(van())


def event(kind, at, **keys):
    return to_event({"kind": kind, "asset": "V", "at": at, **keys})


def reading(at, value, **keys):
    return event("reading", at, **{"component": "belt", "value": value, **keys})


def history_of(events, fleet=VAN, batch=None):
    history, events = History("V"), list(events)
    size = batch or max(len(events), 1)
    for start in range(0, len(events), size):
        history = record(fleet, history, events[start : start + size])
    return history


def health_of(*events, fleet=VAN):
    return assess(fleet, history_of(events, fleet))
