"""How often plans and alerts change their mind as one noisily read part wears out, unmaintained."""

from collections import Counter
from itertools import pairwise

from wearplan.decision import decide
from wearplan.decision.alerts import review
from wearplan.evaluation.truth import TrueAsset
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.fleet import Fleet

NOISE, READING_INTERVAL, LIVES = 0.15, 5.0, 20


def fleet_with(noise):
    life = {"model": "gamma", "threshold": 10, "shape_rate": 0.2, "rate": 20, "noise": noise}
    definition = {
        "unit": "h",
        "costs": {"setup": 50, "unplanned_stop": 2000},
        "mfop": {"length": 100, "confidence": 0.95},
        "components": {"belt": {"life": life, "preventive_cost": 100}},
    }
    return Fleet.model_validate({"types": {"t": definition}, "assets": {"A": {"type": "t"}}})


def one_life(told, seed):
    true = fleet_with(NOISE)
    truth = TrueAsset("A", true.types["t"], true.assets["A"], (seed,))
    history, state, plans, counts = History("A"), None, [], Counter()
    while truth.clock + READING_INTERVAL < truth.next_failure()[0]:
        truth.clock += READING_INTERVAL
        history = record(told, history, truth.readings())
        health = assess(told, history)
        plans.append(decide(health))
        state, alerts = review(state, health, plans[-1])
        counts.update(f"{alert.kind} alerts" for alert in alerts)
    for before, after in pairwise(plans):
        counts["plans in which `met` changed"] += before.mfop.met != after.mfop.met
        dates = [max(plan.groups[0].at, after.at) for plan in (before, after) if plan.groups]
        counts["plans in which the next visit moved"] += len(set(dates)) > 1
    return counts


def main():
    for label, declared in (("noise declared", NOISE), ("noise not declared", 0.0)):
        totals = sum((one_life(fleet_with(declared), seed) for seed in range(LIVES)), Counter())
        print(f"{label}, per life:")
        for what, count in sorted(totals.items()):
            print(f"  {count / LIVES:6.2f}  {what}")


if __name__ == "__main__":
    main()
