"""Markov renewal equations, solved on a lattice by Fourier transform.

Each sojourn is moved to its two nearest lattice points with odds that keep its mean. The error
is then of the order of the squared step, even for an infinite density or a sojourn far shorter
than a step. Convolutions become products of transforms, and damping keeps them from wrapping.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from wearplan.studies.numerics import Floats
from wearplan.studies.policies.laws import Law

FINE, MEDIUM, ROUGH = 2**15, 2**13, 2**11
"""Lattice sizes, for an answer, for an average over many ages, and for a scan."""

_Spectrum = NDArray[np.complex128]
_WRAPPED_SHARE = 1e-11
_FREQUENCIES_AT_ONCE = 1024


class Flow(NamedTuple):
    """By each time (first axis), from each start (second), for each state (third)."""

    exits: Floats
    """The mean number of sojourns that have ended."""
    presence: Floats
    """The chance of being in the state."""
    time_spent: Floats


def flow(laws: Sequence[Law], jumps: Floats, starts: Floats, times: Floats) -> Flow:
    """Solves `entries = start + exits P` and `exits = F * entries` on equal steps from 0."""
    size = len(times)
    damping = (_WRAPPED_SHARE ** (np.arange(size) / (2 * size)))[:, None]

    def transform(columns: list[Floats]) -> _Spectrum:
        return np.fft.rfft(np.stack(columns, axis=1) * damping, 2 * size, axis=0)[:, None]

    def restore(spectrum: _Spectrum) -> Floats:
        return np.fft.irfft(spectrum, axis=0)[:size] / damping[:, None]

    sojourns = transform([_lattice(law, times) for law in laws])
    entries = np.empty((len(sojourns), *starts.shape), complex)
    for first in range(0, len(sojourns), _FREQUENCIES_AT_ONCE):
        part = slice(first, first + _FREQUENCIES_AT_ONCE)
        system = np.eye(len(laws)) - jumps.T * sojourns[part]
        entries[part] = np.linalg.solve(system, starts.T[None]).swapaxes(1, 2)
    leaving = restore(entries * sojourns)
    exits = np.cumsum(leaving, axis=0) - leaving / 2
    spent = restore(entries * transform([law.time_lived(times) for law in laws]))
    exits[0] = spent[0] = 0
    return Flow(exits, starts + exits @ jumps - exits, spent)


def interpolated(
    solve: Callable[[Floats], Floats], steps: int, shortest: float
) -> Callable[[Floats], Floats]:
    """`solve` at any times. Each is read from a lattice that spans at most four times as far."""

    @cache
    def window(level: int) -> CubicSpline:
        return CubicSpline(np.linspace(0, 1, steps), solve(np.linspace(0, 4.0**level, steps)))

    def at(times: Floats) -> Floats:
        flat = np.ravel(times)
        order = np.argsort(flat)
        levels = np.ceil(np.log2(np.maximum(flat[order], shortest)) / 2).astype(int)
        parts = [
            window(each)(flat[order][levels == each] / 4.0**each) for each in np.unique(levels)
        ]
        values = np.concatenate(parts)[np.argsort(order)]
        return values.reshape(np.shape(times) + values.shape[1:])

    return at


def _lattice(law: Law, times: Floats) -> Floats:
    """The chance of each lattice point."""
    edges = np.append(times, times[-1] + times[1])
    mass = np.diff(law.cdf(edges))
    rounded_up = np.clip((np.diff(law.partial_mean(edges)) - times * mass) / times[1], 0, mass)
    return mass - rounded_up + np.append(0, rounded_up[:-1])
