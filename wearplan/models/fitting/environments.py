"""Learns conditions from usage features: a Gaussian mixture, by EM (Dempster, Laird and Rubin)."""

import math
from collections.abc import Sequence

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.environments import Mixture
from wearplan.schema import limits
from wearplan.schema.environment import Environments
from wearplan.schema.errors import InputError, validate

_MOST_ROWS = 5_000
_MOST_CONDITIONS = 16
_STARTS = 3
_ITERATIONS = 200
_NARROWEST = 0.02
"""No condition is narrower than this share of a feature's spread, so jitter is no condition."""
_LEAST_GAIN = 0.01
"""Log-likelihood a row that a further condition must add, however many rows there are."""


def learn_environments(
    features: Floats, names: Sequence[str], weights: Floats | None = None, count: int | None = None
) -> Environments:
    """The conditions in unlabelled rows, as `condition_1`, ... by rising first feature.

    `weights` are the rows' lengths. Unless `count` is given, Schwarz's criterion (BIC) chooses
    it. The order of the rows does not matter.
    """
    rows, weights = _sample(*_usable(features, names, weights))
    centre, spread = _standardising(rows)
    rows = (rows - centre) / spread
    floor = _variance_floor(rows)
    if count is None:
        mixture = _best_count(rows, weights, floor)
    elif found := _best_start(rows, weights, floor, count):
        mixture = found[1]
    else:
        raise InputError(f"the features do not hold {count} different conditions")
    order = np.lexsort(np.round(mixture.means, 1).T[::-1])
    labels = {f"condition_{rank}": int(index) for rank, index in enumerate(order, 1)}
    return _environments(mixture, names, labels, centre, spread)


def describe_environments(
    features: Floats, names: Sequence[str], conditions: Sequence[str]
) -> Environments:
    """The normal law of each condition, from rows whose conditions are known."""
    labels = {name: index for index, name in enumerate(sorted(set(conditions)))}
    centre, spread = _standardising(features)
    rows = (features - centre) / spread
    members = np.eye(len(labels))[:, [labels[name] for name in conditions]]
    mixture = _maximised(rows, members, _variance_floor(rows))
    return _environments(mixture, names, labels, centre, spread)


def _usable(rows: Floats, names: Sequence[str], weights: Floats | None) -> tuple[Floats, Floats]:
    """The rows that are finite and not wild. A sentinel such as -999 would set the scale."""
    if not 0 < len(names) <= limits.SENSORS:
        raise InputError(f"conditions need 1 to {limits.SENSORS} features, not {len(names)}")
    weights = np.ones(len(rows)) if weights is None else weights
    kept = (np.abs(rows) < math.sqrt(limits.MAGNITUDE) / 10).all(axis=1) & (weights > 0)
    if not kept.any():
        raise InputError("no row has a number for every feature")
    low, high = np.quantile(rows[kept], [0.005, 0.995], axis=0, method="nearest")
    reach = np.where(high > low, 3 * (high - low), np.inf)
    kept &= ((rows >= low - reach) & (rows <= high + reach)).all(axis=1)
    return rows[kept], weights[kept]


def _sample(rows: Floats, weights: Floats) -> tuple[Floats, Floats]:
    order = np.lexsort((weights, *rows.T[::-1]))
    if len(order) > _MOST_ROWS:
        order = order[np.linspace(0, len(order) - 1, _MOST_ROWS).astype(int)]
    return rows[order], weights[order] / weights[order].mean()


def _standardising(rows: Floats) -> tuple[Floats, Floats]:
    centre, spread = rows.mean(axis=0), rows.std(axis=0)
    size = np.abs(centre)
    return centre, np.where(spread > 1e-9 * size + 1e-50, spread, np.maximum(size, 1.0))


def _variance_floor(rows: Floats) -> Floats:
    """Keeps a condition from collapsing onto one setting, or onto one step of a rounded signal."""
    floors = []
    for column in rows.T:
        steps = np.diff(np.unique(column))
        step = np.median(steps) if len(steps) >= 6 else 0.0
        is_rounded = step and np.isclose(steps, step, rtol=0.01).mean() > 0.5
        floors.append(max(_NARROWEST, 0.5 * step * is_rounded) ** 2)
    return np.diag(floors)


def _best_count(rows: Floats, weights: Floats, floor: Floats) -> Mixture:
    size, width = rows.shape
    parameters = 1 + width + width * (width + 1) / 2
    price = max(parameters * math.log(size) / (2 * size), _LEAST_GAIN)
    best, best_score, best_count = _maximised(rows, weights[None], floor), -math.inf, 1
    for count in range(1, _MOST_CONDITIONS + 1):
        if count > best_count + 2:
            break
        found = _best_start(rows, weights, floor, count)
        if found and (score := found[0] - price * count) > best_score:
            best, best_score, best_count = found[1], score, count
    return best


def _best_start(
    rows: Floats, weights: Floats, floor: Floats, count: int
) -> tuple[float, Mixture] | None:
    random = np.random.default_rng(count)
    starts = (_seeded_members(rows, count, random) for _ in range(_STARTS if count > 1 else 1))
    fits = (_fitted(rows, weights, floor, members) for members in starts)
    return max(filter(None, fits), key=lambda fit: fit[0], default=None)


def _seeded_members(rows: Floats, count: int, random: np.random.Generator) -> Floats:
    """Each row given to the nearest of centres drawn far apart (Arthur and Vassilvitskii)."""
    distances = [((rows - random.choice(rows)) ** 2).sum(axis=1)]
    while len(distances) < count and (nearest := np.min(distances, axis=0)).any():
        drawn = random.choice(rows, size=4, p=nearest / nearest.sum())
        options = ((rows - drawn[:, None]) ** 2).sum(axis=2)
        distances.append(options[np.minimum(options, nearest).sum(axis=1).argmin()])
    return np.eye(count)[:, np.argmin(distances, axis=0)]


def _fitted(
    rows: Floats, weights: Floats, floor: Floats, members: Floats
) -> tuple[float, Mixture] | None:
    """EM from these memberships: the mean log-likelihood and the fit, unless a part empties."""
    before = -math.inf
    for _ in range(_ITERATIONS):
        if len(members) > 1 and members.sum(axis=1).min() < 1.5:
            return None
        mixture = _maximised(rows, members * weights, floor)
        terms = mixture.log_terms(rows)
        largest = terms.max(axis=0)
        members = np.exp(terms - largest)
        totals = members.sum(axis=0)
        members /= totals
        score = float(np.average(largest + np.log(totals), weights=weights))
        if score - before < 1e-4:
            break
        before = score
    return score, mixture


def _maximised(rows: Floats, members: Floats, floor: Floats) -> Mixture:
    sizes = members.sum(axis=1)
    means = members @ rows / sizes[:, None]
    centred = rows.T - means[:, :, None]
    scatter = (centred * members[:, None]) @ centred.transpose(0, 2, 1)
    return Mixture(sizes / sizes.sum(), means, scatter / sizes[:, None, None] + floor)


def _environments(
    mixture: Mixture, names: Sequence[str], labels: dict[str, int], centre: Floats, spread: Floats
) -> Environments:
    symmetric = np.round(mixture.covariances + mixture.covariances.transpose(0, 2, 1), 12) / 2
    covariances = symmetric * np.outer(spread, spread)
    conditions = {
        label: {
            "weight": _short(mixture.weights[index]),
            "mean": list(map(_short, centre + spread * mixture.means[index])),
            "covariance": [list(map(_short, row)) for row in covariances[index]],
        }
        for label, index in labels.items()
    }
    return validate(Environments, {"features": names, "conditions": conditions}, "environments")


def _short(value: float) -> float:
    return float(f"{value + 0.0:.9g}")
