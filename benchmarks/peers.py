"""Fits, forecasts and replacement ages beside the peer libraries, with the answers checked.

Needs the `peers` extra. Times are the median CPU time of warm calls on one thread, and each ratio
is against the fastest peer. Name rows to run only those: `python -m benchmarks.peers mixture`.
"""

import sys
import time
import timeit
import warnings
from itertools import count
from pathlib import Path

import numpy as np
import surpyval
from lifelines import WeibullFitter
from reliability.Fitters import Fit_Weibull_2P, Fit_Weibull_Mixture
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy
from scipy.special import gammainc
from surpyval.degradation import GammaProcess
from threadpoolctl import threadpool_limits

from wearplan.decision import decide
from wearplan.files import read_fleet
from wearplan.models.assess import assess
from wearplan.models.fitting.lifetime import fit_lifetimes
from wearplan.models.history import History, record
from wearplan.models.lives import Evidence, forecast
from wearplan.models.lives.wear import believe
from wearplan.schema.events import Reading
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import ComponentHealth
from wearplan.studies.policies import best_weibull_age

QUIET = {"show_probability_plot": False, "print_results": False}
SHARES = np.array([0.05, 0.5, 0.95])
HOURS = np.arange(0.0, 4001, 250)


def seconds(calls):
    """Each call's median time. They take turns, so that a busy moment slows them all alike."""
    timers = [timeit.Timer(call, timer=time.process_time) for call in calls]
    once = np.array([timer.timeit(1) for timer in timers])
    numbers = np.ceil(0.02 / np.maximum(once, 1e-6)).astype(int).tolist()
    rounds = [
        [timer.timeit(number) / number for timer, number in zip(timers, numbers, strict=True)]
        for _ in range(25 if once.sum() < 0.3 else 3)
    ]
    return np.median(rounds, axis=0)


def report(job, ours, peers, target):
    """Prints one row. Each call has run once already, for its answer."""
    own, *theirs = seconds([ours, *peers.values()])
    ratio, times = min(theirs) / own, zip(peers, theirs, strict=True)
    others = ", ".join(f"{name} {each * 1e3:.4g} ms" for name, each in times)
    verdict = f" (target {target}{'' if ratio >= target else ': MISSED'})" if target else ""
    print(f"{job}: {own * 1e3:.3g} ms; {others}; {ratio:.3g} times as fast{verdict}", flush=True)


def censored(ages):
    return np.minimum(ages, 120), ages < 120


def mixture():
    random = np.random.default_rng(0)
    ages, failed = censored(
        np.append(20 * random.weibull(1.5, 3000), 100 * random.weibull(4, 7000))
    )

    def ours():
        return fit_lifetimes(ages, failed, model="weibull_mixture").log_likelihood

    def by_surpyval():
        fit = surpyval.MixtureModel.fit(ages, c=1 - failed, dist=surpyval.Weibull, m=2)
        return np.log(np.where(failed, fit.df(ages), fit.sf(ages))).sum()

    peers = {
        "reliability": lambda: Fit_Weibull_Mixture(ages[failed], ages[~failed], **QUIET).loglik,
        "SurPyval": by_surpyval,
    }
    np.testing.assert_allclose([call() for call in peers.values()], ours(), atol=0.01, rtol=0)
    report("two-Weibull mixture, 10,000 lives", ours, peers, 20)


def weibull():
    ages, failed = censored(100 * np.random.default_rng(0).weibull(2.5, 10_000))

    def ours():
        return fit_lifetimes(ages, failed, model="weibull").life.shape

    peers = {
        "SurPyval": lambda: surpyval.Weibull.fit(ages, c=1 - failed).params[1],
        "ReLife": lambda: Weibull().fit(ages, event=failed).get_params()[0],
        "reliability": lambda: Fit_Weibull_2P(ages[failed], ages[~failed], **QUIET).beta,
        "lifelines": lambda: WeibullFitter().fit(ages, failed).rho_,
    }
    np.testing.assert_allclose([call() for call in peers.values()], ours(), rtol=1e-4)
    report("censored Weibull, 10,000 lives", ours, peers, 10)


def lasers():
    """SurPyval's gamma process on 15 simulated lasers, and the first one's levels to 2,000 h."""
    rises = np.random.default_rng(0).gamma(0.0288 * 250, 1 / 14.1, (15, len(HOURS) - 1))
    levels = np.column_stack([np.zeros(15), rises.cumsum(axis=1)])
    units = np.repeat(np.arange(15), len(HOURS))
    return GammaProcess.fit(np.tile(HOURS, 15), levels.ravel(), units, threshold=10), levels[0, :9]


def reading():
    model, levels = lasers()
    law = {"model": "gamma", "threshold": 10, "shape_rate": model.alpha, "rate": model.beta}
    laser = {"unit": "h", "components": {"diode": {"life": law, "preventive_cost": 1}}}
    fleet = Fleet.model_validate({"types": {"laser": laser}, "assets": {"L": {"type": "laser"}}})
    life = fleet.types["laser"].components["diode"].life
    *earlier, latest = (
        Reading(asset="L", component="diode", at=at, value=level)
        for at, level in zip(HOURS.tolist(), levels.tolist(), strict=False)
    )
    history = record(fleet, History("L"), earlier)

    def ours():
        evidence = Evidence(HOURS[1:9], levels[1:], (), np.empty((8, 0)))
        part = ComponentHealth(age=latest.at, wear=believe(life, evidence))
        return forecast(life, part).quantiles(SHARES)

    def as_the_service_does():
        health = assess(fleet, record(fleet, history, [latest]))
        return forecast(life, health.components["diode"]).quantiles(SHARES)

    peers = {"SurPyval": lambda: model.predict_rul(levels[-1], alpha_ci=0.1)}
    theirs = peers["SurPyval"]()
    for found in (ours(), as_the_service_does()):
        np.testing.assert_allclose(found, np.insert(theirs.rul_interval, 1, theirs.rul), rtol=1e-3)
    report("one reading and its forecast", ours, peers, 10)
    report("the same, with history, screening and health", as_the_service_does, peers, None)


def truck():
    fleet = read_fleet(Path(__file__).parents[1] / "examples" / "trucks.yaml")
    levels = {"c1": 8.4, "c2": 8.0, "c3": 10.1, "c4": 9.6, "c5": 6.9, "c6": 8.3}

    def readings(step, nudge=0.0):
        at = step * 10_000.0
        return [
            Reading(asset="T-001", component=name, at=at, value=level * step / 20 + nudge)
            for name, level in levels.items()
        ]

    history = record(fleet, History("T-001"), [r for step in range(1, 20) for r in readings(step)])
    calls = count()

    def ours():
        # Each call has new values, so that no forecast or plan can come from a cache.
        latest = readings(20, nudge=next(calls) * 1e-6)
        return decide(assess(fleet, record(fleet, history, latest)))

    plan, parts = ours(), fleet.types["truck"].components
    p = {name: lasting(parts[name].life, level, plan.mfop.length) for name, level in levels.items()}
    pairs = (1 - (1 - p["c1"]) * (1 - p["c2"])) * (1 - (1 - p["c3"]) * (1 - p["c4"]))
    np.testing.assert_allclose(plan.mfop.mfops, pairs * p["c5"] * p["c6"], rtol=1e-6)
    model, laser = lasers()
    peers = {"SurPyval, one part": lambda: model.predict_rul(laser[-1], alpha_ci=0.1)}
    report("six readings to a truck's plan", ours, peers, 1)


def lasting(life, level, ahead):
    """The closed form for gamma wear at the trucks' mix of 70% normal and 30% stressed."""
    normal, stressed = life.conditions["normal"], life.conditions["stressed"]
    shape = (0.7 * normal.shape_rate + 0.3 * stressed.shape_rate) * ahead
    return gammainc(shape, normal.rate * (life.threshold - level))


def ages():
    laws = list(
        zip(np.linspace(50, 150, 50).tolist(), np.linspace(1.5, 4, 50).tolist(), strict=True)
    )

    def ours():
        return [best_weibull_age(scale, shape, 1.0, 5.0) for scale, shape in laws]

    def theirs():
        policies = (AgeReplacementPolicy(Weibull(shape, 1 / scale)) for scale, shape in laws)
        return [policy.compute_optimal_ar(cf=5.0, cp=1.0) for policy in policies]

    np.testing.assert_allclose(ours(), np.ravel(theirs()), rtol=1e-3)
    report("50 replacement ages", ours, {"ReLife": theirs}, 100)


def main(only=()):
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for row in (mixture, weibull, reading, truck, ages):
            if row.__name__ in only or not only:
                row()


if __name__ == "__main__":
    main(sys.argv[1:])
