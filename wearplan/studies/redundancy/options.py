"""The cost, weight and availability of each way to build one subsystem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearplan.studies.numerics import Flags, Floats, Integers, log_sum_exp
from wearplan.studies.redundancy.inputs import Choice, Subsystem, UnitType


class Scores(NamedTuple):
    """The three criteria, each of which adds up over subsystems."""

    cost: Floats
    weight: Floats
    log_availability: Floats

    def take(self, which: Integers | Flags) -> "Scores":
        return Scores(*(column[which] for column in self))


class Options(NamedTuple):
    """One row for each way to build a subsystem."""

    scores: Scores
    units: Integers
    crews: Integers
    type: Integers
    dependence: Floats

    def describe(self, row: int) -> dict[str, float]:
        """One option, as it is reported within a design."""
        return {
            "units": int(self.units[row]),
            "crews": int(self.crews[row]),
            "type": int(self.type[row]),
            "dependence": float(self.dependence[row]),
            "availability": float(np.exp(self.scores.log_availability[row])),
        }


def every_option(subsystem: Subsystem) -> Options:
    """Every size, number of crews, type and dependence level."""
    types, levels = range(1, len(subsystem.types) + 1), subsystem.dependence_levels
    blocks = [
        _block(subsystem, units, range(1, units - subsystem.required + 2), types, levels)
        for units in subsystem.sizes
    ]
    return _options(np.concatenate(blocks, axis=1))


def one_option(subsystem: Subsystem, choice: Choice) -> Options:
    """Just the option chosen."""
    level = subsystem.dependence_levels[0] if choice.dependence is None else choice.dependence
    return _options(_block(subsystem, choice.units, [choice.crews], [choice.type], [level]))


def effort(subsystem: Subsystem) -> tuple[int, int]:
    """How many options `every_option` would list, and how many terms it would add up."""
    sizes, kinds = len(subsystem.sizes), len(subsystem.types) * len(subsystem.dependence_levels)
    options = kinds * sizes * (sizes + 1) // 2
    return options, options * (2 * sizes + 1) // 3


def log_availability(log_ratios: Floats) -> Floats:
    """`ln(S / (1 + S))` for a birth-death chain that is down only in its lowest state.

    `S` sums the running products of repair rate over failure rate, given as logarithms along
    the last axis from the last working state up.
    """
    return -np.logaddexp(0, -log_sum_exp(np.cumsum(log_ratios, axis=-1)))


def _block(
    subsystem: Subsystem,
    units: int,
    crew_counts: Sequence[int],
    type_numbers: Sequence[int],
    levels: Sequence[float],
) -> Floats:
    """The columns of `Options` for one size. With `m` up, each fails at `rate / (m / k)^a`."""
    crews, kind, level = (
        axis.ravel() for axis in np.meshgrid(crew_counts, type_numbers, levels, indexing="ij")
    )
    failure, repair, price, mass = np.array([_row(each) for each in subsystem.types])[kind - 1].T
    working = np.arange(subsystem.required, units + 1)
    log_ratios = (
        np.log(np.minimum(crews[:, None], units - working + 1) / working)
        + np.log(repair)[:, None]
        - np.log(failure)[:, None]
        + level[:, None] * np.log(working / subsystem.required)
    )
    sharing = np.expm1(subsystem.dependence_cost_growth * units * level)
    priced_units = units + _links(subsystem.link_cost_growth, units) + sharing
    cost = np.where(price > 0, price * priced_units, 0) + subsystem.crew_cost * crews
    weight = np.where(mass > 0, mass * (units + _links(subsystem.link_weight_growth, units)), 0)
    size = np.full(len(crews), units)
    return np.stack([cost, weight, log_availability(log_ratios), size, crews, kind, level])


def _row(unit: UnitType) -> tuple[float, float, float, float]:
    return unit.failure_rate, unit.repair_rate, unit.unit_cost, unit.weight


def _links(growth: float | None, units: int) -> float:
    return 0.0 if growth is None else np.exp(growth * units)


def _options(columns: Floats) -> Options:
    """An option whose cost or weight overflows is no option."""
    columns = columns[:, (columns[:2] < 1e200).all(axis=0)]
    units, crews, kind = columns[3:6].astype(np.int64)
    return Options(Scores(*columns[:3]), units, crews, kind, columns[6])
