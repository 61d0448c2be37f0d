"""The four policies on the example fleets, on common random numbers.

python -m benchmarks.closed_loop [--runs N] [FLEET...]
"""

import argparse
import math
import os
import time
from pathlib import Path

from wearplan.evaluation.simulation import Variant, simulate
from wearplan.files import read_fleet

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
RUNS = {"trucks": 1000, "wind_turbines": 300, "bottling_line": 300}
POLICIES = ("corrective", "individual", "mfop", "wearplan")


def measure(name, runs):
    fleet = read_fleet(EXAMPLES / f"{name}.yaml")
    results = simulate(fleet, [Variant(policy) for policy in POLICIES], runs=runs)
    print(f"\n{name}, {runs} runs")
    for result in results:
        line = f"  {result.policy:10} {result.cost:9,.0f} ± {result.standard_error:<6,.0f}"
        line += f" failures {result.failures:6.3f} ± {result.failures_error:.3f}"
        line += f"  visits {result.visits:5.2f}"
        if result.extra_cost:
            line += f"  cheapest is {result.extra_cost / result.cost:5.1%} less"
            line += f" ({result.extra_cost / result.extra_cost_error:.1f} standard errors)"
        print(line)
    for result in results:
        if tally := result.promises:
            share = tally.survived / tally.promised
            error = math.sqrt(share * (1 - share) / tally.promised)
            print(
                f"  {result.policy:10} promised {tally.promised:,} of {tally.periods:,} periods at "
                f"{result.confidence:.0%}; survived {share:.2%} ± {error:.2%}, "
                f"forecast {tally.forecast / tally.promised:.2%}"
            )


def time_the_service(runs):
    fleet = read_fleet(EXAMPLES / "trucks.yaml")
    wall, cpu = time.monotonic(), sum(os.times()[:4])
    simulate(fleet, [Variant("wearplan")], runs=runs)
    wall, cpu = time.monotonic() - wall, sum(os.times()[:4]) - cpu
    print(f"\n{runs} truck runs under wearplan: {wall:.0f} s, with {cpu:.0f} s of processor time")


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", nargs="*", metavar="FLEET", help=f"of {', '.join(RUNS)}")
    parser.add_argument("--runs", type=int)
    options = parser.parse_args(arguments)
    for name in options.fleets or RUNS:
        measure(name, options.runs or RUNS[name])
    if not options.fleets:
        time_the_service(options.runs or RUNS["trucks"])


if __name__ == "__main__":
    main(None)
