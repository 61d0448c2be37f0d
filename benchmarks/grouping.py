"""The proved best grouping of 16 operations, against pricing every subset and the plain recursion.

python -m benchmarks.grouping [--assets N]
"""

import argparse
import statistics
import time

from tests.decision.assets import random_asset, seeded
from tests.decision.problems import plain_best, problem_of, weibull_terms
from wearplan.decision import decide
from wearplan.decision.grouping import solve

OPERATIONS = 16
TARGET = 10


def timed(function, *arguments, repeats=3):
    """The result, and the least processor time of a few calls."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - began)
    return result, min(times)


def exact(assets):
    rows, seed = [], 0
    while len(rows) < assets:
        health, seed = random_asset(seeded(seed), OPERATIONS, durations=False), seed + 1
        problem = problem_of(health)
        if len(problem.tasks) != OPERATIONS:
            continue
        expected, plain = timed(plain_best, *weibull_terms(health))
        solution, pruned = timed(solve, problem)
        if not solution.proved or abs(solution.saving - expected) > 1e-6 * expected:
            raise SystemExit(f"seed {seed - 1}: {solution.saving} saved, against {expected}")
        rows.append((plain, pruned, plain / pruned))
    plain, pruned, ratio = (statistics.median(column) for column in zip(*rows, strict=True))
    print(f"best grouping of {OPERATIONS} operations, median of {assets} assets; savings agree")
    print(f"  every subset, plain recursion {plain * 1e3:8.1f} ms")
    print(f"  wearplan                      {pruned * 1e3:8.1f} ms")
    least = min(row[2] for row in rows)
    print(f"  {ratio:.0f} times faster (least {least:.0f}); target: {TARGET}")


def large():
    print("whole plans of large assets")
    for count, spread in ((50, 1.3), (200, 1.3), (200, 5)):
        health = random_asset(seeded(0), count, spread=spread, durations=False)
        plan, seconds = timed(decide, health, repeats=2)
        operations = sum(len(group.components) for group in plan.groups)
        print(
            f"  {count:3} components {operations:4} operations {seconds:5.2f} s, "
            f"within {plan.gap / (plan.saving + plan.gap):.1%} of the bound"
        )


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=20)
    exact(parser.parse_args(arguments).assets)
    large()


if __name__ == "__main__":
    main(None)
