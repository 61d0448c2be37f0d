"""`simulate`: many runs of each variant, on as many processes as help."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple

import numpy as np

from wearplan.evaluation.simulation.results import COLUMNS, Result, summarise
from wearplan.evaluation.simulation.run import run_once
from wearplan.evaluation.simulation.variants import Scenario, Variant, scenarios_of
from wearplan.schema import limits
from wearplan.schema.errors import InputError
from wearplan.schema.fleet import Fleet

_MOST_LIVES = 5_000_000
_SECONDS_ALONE = 1.0
_MOST_IN_A_BATCH = 8

_Totals = tuple[float, ...]
_in_worker: "_Experiment"


def simulate(
    fleet: Fleet,
    variants: Sequence[Variant] = (Variant(),),
    *,
    horizon: float | None = None,
    runs: int = 200,
    seed: int = 0,
    processes: int | None = None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> list[Result]:
    """A result for each variant, from `runs` service lives of every asset.

    `horizon` is the clock at which service ends, by default each asset's `end_of_service`.
    The results depend on `seed` but not on `processes`, which defaults to one for each core.
    """
    if horizon is not None and not 0 < horizon <= limits.CLOCK:
        raise InputError(
            f"--horizon: must be above 0 and at most {limits.CLOCK:g}, not {horizon:g}"
        )
    if runs < 1 or seed < 0 or not variants:
        raise InputError("give at least one run and one variant, and a seed of 0 or more")
    scenarios = [scenarios_of(fleet, variant, horizon) for variant in variants]
    experiment = _Experiment(scenarios, runs, seed)
    if experiment.size > _MOST_LIVES:
        raise InputError(
            f"--runs: {experiment.size:,} service lives in all; the limit is {_MOST_LIVES:,}"
        )
    totals = np.empty((experiment.size, len(COLUMNS)))
    for job, row in enumerate(_all_runs(experiment, processes or _cores())):
        totals[job] = row
        report(job + 1, experiment.size)
    by_variant = totals.reshape(runs, -1, len(variants), len(COLUMNS)).transpose(2, 1, 0, 3)
    return summarise(list(variants), scenarios, by_variant)


class _Experiment:
    """Jobs are numbered with the variant changing fastest, so that progress is even."""

    def __init__(self, scenarios: list[list[Scenario]], runs: int, seed: int) -> None:
        self.scenarios, self.seed = scenarios, seed
        self.size = runs * len(scenarios) * len(scenarios[0])

    def totals(self, job: int) -> _Totals:
        life, variant = divmod(job, len(self.scenarios))
        run, asset = divmod(life, len(self.scenarios[0]))
        return astuple(run_once(self.scenarios[variant][asset], (self.seed, asset, run)))


def _all_runs(experiment: _Experiment, processes: int) -> Iterator[_Totals]:
    """Begins alone, so that a small job starts no process and workers inherit compiled kernels."""
    done, began = 0, time.monotonic()
    while done < experiment.size and (processes == 1 or time.monotonic() - began < _SECONDS_ALONE):
        yield experiment.totals(done)
        done += 1
    if jobs := range(done, experiment.size):
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        pool = ProcessPoolExecutor(min(processes, len(jobs)), context, _start_worker, (experiment,))
        try:
            batch = max(1, min(_MOST_IN_A_BATCH, done, len(jobs) // (4 * processes)))
            yield from pool.map(_totals_in_worker, jobs, chunksize=batch)
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker(experiment: _Experiment) -> None:
    global _in_worker
    _in_worker = experiment
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _totals_in_worker(job: int) -> _Totals:
    return _in_worker.totals(job)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
