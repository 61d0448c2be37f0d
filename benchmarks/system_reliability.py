"""System reliability of aged parts, once the structure is built, beside RePyability.

Both sides go from the parts' ages to the chance that the system lasts. The last column is the
whole of the service's way, with a forecast object for each part and for its replacement.
"""

import time
import timeit
from itertools import product

import numpy as np
import surpyval
from repyability import NodeState, NonRepairableRBD

from wearplan.decision.mfop import period_ahead
from wearplan.decision.structure import compile_structure
from wearplan.models.assess import assess
from wearplan.models.history import History
from wearplan.schema.fleet import Fleet

SCALE, SHAPE, AGE = 100.0, 2.0, 30.0


def mesh():
    """A 4 by 4 grid whose edges run right and down, from its first column to its last."""

    def reached(row, column):
        if column == 0:
            return f"n{row}_0"
        before = [reached(row, column - 1), *([reached(row - 1, column)] if row else [])]
        return f"n{row}_{column} & ({' | '.join(before)})"

    edges = [("source", f"n{row}_0") for row in range(4)] + [
        (f"n{row}_3", "sink") for row in range(4)
    ]
    for along, across in product(range(3), range(4)):
        edges += [
            (f"n{across}_{along}", f"n{across}_{along + 1}"),
            (f"n{along}_{across}", f"n{along + 1}_{across}"),
        ]
    return " | ".join(reached(row, 3) for row in range(4)), edges


def stages():
    """Ten stages in series, each of ten parts in parallel."""
    names = [[f"n{stage}_{part}" for part in range(10)] for stage in range(10)]
    pairs = zip([["source"], *names], [*names, ["sink"]], strict=True)
    edges = [edge for before, after in pairs for edge in product(before, after)]
    return " & ".join(f"({' | '.join(stage)})" for stage in names), edges


def seconds(call, repeats):
    call()
    return (
        np.median(timeit.repeat(call, timer=time.process_time, number=repeats, repeat=7)) / repeats
    )


def compare(label, expression, edges, ahead):
    names = sorted({name for edge in edges for name in edge} - {"source", "sink"})
    part = {"life": {"model": "weibull", "scale": SCALE, "shape": SHAPE}, "preventive_cost": 1}
    definition = {"unit": "h", "structure": expression, "components": dict.fromkeys(names, part)}
    fleet = Fleet.model_validate(
        {"types": {"t": definition}, "assets": {"a": {"type": "t", "at": AGE}}}
    )
    structure, health = compile_structure(fleet.types["t"]), assess(fleet, History("a"))
    ages = np.full(len(names), AGE)
    diagram = NonRepairableRBD(
        edges, dict.fromkeys(names, surpyval.Weibull.from_params([SCALE, SHAPE]))
    )
    states = {name: NodeState(age=AGE) for name in names}

    def theirs():
        return diagram.sf_given_state(ahead, states)

    def ours():
        return structure.reliability(
            np.exp((ages / SCALE) ** SHAPE - ((ages + ahead) / SCALE) ** SHAPE)
        )

    def from_health():
        return period_ahead(health, ahead).mfops()

    np.testing.assert_allclose([ours(), from_health()], theirs(), rtol=1e-9)
    peer, own, whole = seconds(theirs, 10), seconds(ours, 2000), seconds(from_health, 50)
    print(
        f"{label:6} {ours():.8f}  RePyability {peer * 1e3:6.2f} ms  wearplan {own * 1e6:5.1f} us  "
        f"{peer / own:5.0f} times faster (target 50); from health {peer / whole:.0f} times"
    )


def main():
    compare("mesh", *mesh(), ahead=50.0)
    compare("10x10", *stages(), ahead=80.0)


if __name__ == "__main__":
    main()
