"""The redundancy search beside the plain dynamic programme, on a 14-subsystem front.

    python -m benchmarks.redundancy [--subsystems N]

With the reference cases beside the checkout it uses Habib's problem P1 and also times his
problems without a weight limit. Otherwise it draws a plant of the same shape.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
from numba import njit

from wearplan.schema.errors import validate
from wearplan.studies import run_study
from wearplan.studies.redundancy.inputs import Catalogue
from wearplan.studies.redundancy.options import every_option

CASES = Path(__file__).resolve().parents[2] / "shared/cases/studies"
PAIRS_IN_A_BATCH = 2_000_000


def drawn_plant():
    rng = np.random.default_rng(0)

    def unit():
        failure = rng.uniform(0.001, 0.015)
        price, weight = int(rng.integers(1, 7)), int(rng.integers(3, 10))
        rates = {"failure_rate": failure, "repair_rate": failure * rng.uniform(4, 20)}
        return rates | {"unit_cost": price, "weight": weight}

    common = {"required": 3, "max_units": 10, "dependence_levels": [0, 0.5, 1, 1.5]}
    growth = {"link_cost_growth": 0.25, "link_weight_growth": 0.03, "dependence_cost_growth": 0.1}
    subsystems = [
        common | growth | {"crew_cost": int(rng.integers(2, 5)), "types": [unit(), unit(), unit()]}
        for _ in range(14)
    ]
    return {"study": "redundancy", "problem": "pareto", "max_weight": 600, "subsystems": subsystems}


@njit
def undominated_in_order(ranks, gains):
    """Flags each point that beats all earlier ones of no higher rank, by a Fenwick tree."""
    tree, keep = np.full(ranks.max() + 2, -np.inf), np.zeros(len(ranks), np.bool_)
    for point in range(len(ranks)):
        best, node = -np.inf, ranks[point] + 1
        while node > 0:
            best, node = max(best, tree[node]), node - (node & -node)
        keep[point] = gains[point] > best
        node = ranks[point] + 1
        while keep[point] and node < len(tree):
            tree[node], node = max(tree[node], gains[point]), node + (node & -node)
    return keep


def undominated(points):
    points = points[np.lexsort((points[:, 1], -points[:, 2], points[:, 0]))]
    ranks = np.unique(points[:, 1], return_inverse=True)[1]
    return points[undominated_in_order(ranks, points[:, 2].copy())]


def plain_front(document):
    """Adds every option to every state, sorts, and drops the dominated. It traces no designs."""
    study = validate(Catalogue, document)
    options = [undominated(np.column_stack(every_option(each).scores)) for each in study.subsystems]
    states = np.zeros((1, 3))
    for taken, rows in enumerate(options, 1):
        heaviest = study.max_weight - sum(each[:, 1].min() for each in options[taken:])
        harmless = study.max_weight - sum(each[:, 1].max() for each in options[taken:])
        kept = np.empty((0, 3))
        for batch in np.array_split(rows, 1 + len(rows) * len(states) // PAIRS_IN_A_BATCH):
            sums = (batch[:, None] + states).reshape(-1, 3)
            sums = sums[sums[:, 1] <= heaviest + 1e-9]
            sums[:, 1] = np.maximum(sums[:, 1], harmless)
            sums[:, :2] = sums[:, :2].round(10)
            kept = undominated(np.concatenate([kept, sums]))
        states = kept
    front = []
    for cost, availability in zip(states[:, 0], np.exp(states[:, 2]), strict=True):
        if not front or availability > front[-1][1] + 1e-12:
            if front and cost <= front[-1][0] * (1 + 1e-9):
                front.pop()
            front.append((cost, availability))
    return front


def timed(function, argument):
    start = time.process_time()
    return function(argument), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--subsystems", type=int, default=14, help="use only the first N")
    size = parser.parse_args().subsystems
    cases = {path.stem: json.loads(path.read_text())["input"] for path in CASES.glob("redund*")}
    whole = cases.get("redundancy_pareto_p1") or drawn_plant()

    def first(count):
        limit = whole["max_weight"] * count / len(whole["subsystems"])
        return whole | {"subsystems": whole["subsystems"][:count], "max_weight": limit}

    run_study(first(2))
    plain_front(first(2))
    result, ours = timed(run_study, first(size))
    expected, plain = timed(plain_front, first(size))
    found = [(point["cost"], point["availability"]) for point in result.figures["front"]]
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    print(f"front of {len(found):,} designs, the same by both methods (CPU seconds, once compiled)")
    print(f"  wearplan {ours:.2f}, plain method {plain:.2f}: {plain / ours:.1f} times as fast")
    times = [timed(run_study, case)[1] for case in cases.values() if "max_weight" not in case]
    if times:
        print(f"slowest of {len(times)} problems without a weight limit: {max(times):.3f}")


if __name__ == "__main__":
    main()
