"""Turns a posterior density over the remaining life into a table of its quantiles."""

import math
from collections.abc import Callable

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.wear.forecasts import SHARES

Weigher = Callable[[Floats], tuple[Floats, Floats]]
"""For each log remaining life: its log posterior density, and the wear that it implies now."""

FREEDOM = 10.0
"""Degrees of freedom of a log life: its tails let an odd part outlive all that were fitted."""

_NODES = 28
_EVEN_NODES, _FINE_NODES = np.linspace(0, 1, _NODES), np.linspace(0, 1, 400)
_UNLIKELY = 13.0


def posterior(weigh: Weigher, low: float, high: float) -> tuple[float, Floats]:
    """The mean wear and the table, from a grid that zooms in between two log remaining lives."""
    for _ in range(6):
        logs = low + (high - low) * _EVEN_NODES
        density, wear = weigh(logs)
        density = np.nan_to_num(density, nan=-np.inf)
        likely = np.flatnonzero(density >= density.max() - _UNLIKELY)
        if likely[-1] - likely[0] > 0.6 * _NODES:
            break
        low, high = logs[max(likely[0] - 1, 0)], logs[min(likely[-1] + 1, _NODES - 1)]
    density = np.maximum(density - density.max(), -4 * _UNLIKELY)
    fine = logs[0] + (logs[-1] - logs[0]) * _FINE_NODES
    weights, masses = np.exp(density), np.exp(_cubic_between(density))
    table = np.interp(SHARES * masses.sum(), masses.cumsum() - masses / 2, fine)
    return float(weights @ np.nan_to_num(wear) / weights.sum()), table


@kernel
def _cubic_between(values: Floats) -> Floats:
    """Catmull and Rom's curve through evenly spaced values, at `_FINE_NODES`."""
    found = np.empty(len(_FINE_NODES))
    last = len(values) - 1
    for row in range(len(found)):
        node = min(int(_FINE_NODES[row] * last), last - 1)
        x = _FINE_NODES[row] * last - node
        left, right = values[node], values[node + 1]
        before = values[node - 1] if node else 2 * left - right
        after = values[node + 2] if node + 1 < last else 2 * right - left
        bend = (1 - x) * (before - 2 * left + right) + x * (left - 2 * right + after)
        found[row] = left + x * (right - left) - 0.5 * x * (1 - x) * bend
    return found


@kernel
def integrate_out(products: Floats, now: Floats) -> tuple[float, float]:
    """Eliminates normal weights in turn, from the lower triangle of their cross-products.

    Row 0 is the readings' departure from the prior mean, and the rest hold the posterior
    precision. Returns the log-likelihood, and the weights' posterior mean times `now[1:]`.
    """
    log_likelihood, now[0] = 0.0, 0.0
    for last in range(len(products) - 1, 0, -1):
        pivot = max(products[last, last], 1e-300)
        log_likelihood -= 0.5 * math.log(pivot)
        for row in range(last):
            ratio = products[last, row] / pivot
            now[row] -= ratio * now[last]
            for column in range(row + 1):
                products[row, column] -= ratio * products[last, column]
    return log_likelihood - 0.5 * products[0, 0], -now[0]
